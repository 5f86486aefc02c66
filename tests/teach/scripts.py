"""Scripts that the tests of several views share."""

from tests.outside import ROOT

PADDING = ROOT / "examples" / "padding.wast"
LESSONS = ROOT / "examples" / "tutorial"

STORES = """
(module
  (memory 1)
  (global $count (mut i32) (i32.const 7))
  (func $put (param $at i32) (param $value i32)
    (i32.store16 (local.get $at) (local.get $value))
    (global.set $count (i32.add (global.get $count) (i32.const 1))))
  (func (export "f") (param $x i32) (result f32)
    (call $put (i32.const 8) (i32.const 0x1234))
    (call $put (i32.const 9) (local.get $x))
    (memory.fill (i32.const 8) (i32.const 0xee) (i32.const 1))
    (f32.const 1.5)))
"""

# Names and comments that would be markup in a page, or commands to a terminal.
HOSTILE = """
(module ;; </script><img src=x onerror=alert(1)> <!-- $policy \u202e \x1b[2J
  (func $"</script><b>\\1b[31m" (export "<i>\\07&amp;") (param $"\\1b]0;<u>" i32)
    (br_if 0 (local.get 0))))
(symb_exec "<i>\\07&amp;" (i32.sconst h))
"""


def late_leak(rounds):
    """A concrete loop of 8 steps a round, then a leak, then as long a loop again."""
    following = "(local.tee $i (i32.add (local.get $i) (i32.const 1)))"
    count = f"(loop (br_if 0 (i32.lt_u {following} (i32.const {rounds}))))"
    return f"""
        (module (memory 1)
          (func (export "f") (param $key i32) (local $i i32)
            {count}
            (drop (i32.load8_u (i32.and (local.get $key) (i32.const 255))))
            (local.set $i (i32.const 0))
            {count}))
        (symb_exec "f" (i32.sconst h))"""
