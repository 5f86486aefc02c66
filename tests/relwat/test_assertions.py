"""A false assertion of each kind fails, and its true twin passes."""

import pytest

from relwat import Session
from tests.relwat.samples import ADD, LEAK, LIBRARY, PROOF, TRAP, UNKNOWN

VALUES = """
(module $v
  (type $s (struct)) (type $a (array i8)) (tag $e)
  (global (export "g") i64 (i64.const 7))
  (func $f (export "f32") (param f32) (result f32) (local.get 0))
  (func (export "v128") (param v128) (result v128) (local.get 0))
  (func (export "extern") (param externref) (result externref) (local.get 0))
  (func (export "func") (result funcref) (ref.func $f))
  (func (export "struct") (result anyref) (struct.new $s))
  (func (export "i31") (result anyref) (ref.i31 (i32.const 1)))
  (func (export "throw") (throw $e))
  (func $deep (export "deep") (call $deep)))
"""


def returns(name, arg, right, wrong):
    return tuple(f'(assert_return (invoke $v "{name}" {arg}) {result})' for result in (right, wrong))


def both(template, right, wrong):
    return template.format(right), template.format(wrong)


INVALID = "(module (func (result i32)))"
UNLINKABLE = '(module (import "spectest" "nothing" (func)))'
TRAPPING = "(module (func unreachable) (start 0))"
PAIRS = [
    *(
        both(f"(assert_return {ADD} {{}})", "(i32.const 42)", wrong)
        for wrong in ("(i32.const 41)", "(i64.const 42)", "", "(i32.const 42) (i32.const 42)", "(ref.null)")
    ),
    both("(assert_return {} (i32.const 42))", ADD, TRAP),
    both('(assert_return (get $v "g") (i64.const {}))', 7, 8),
    both(f"(assert_return {ADD} (either (i32.const 1) (i32.const {{}})))", 42, 2),
    returns("f32", "(f32.const -0)", "(f32.const -0)", "(f32.const 0)"),
    returns("f32", "(f32.const 0)", "(f32.const 0)", "(i32.const 0)"),
    returns("f32", "(f32.const nan:0x400001)", "(f32.const nan:arithmetic)", "(f32.const nan:canonical)"),
    returns("f32", "(f32.const nan:0x1)", "(f32.const nan:0x1)", "(f32.const nan:arithmetic)"),
    returns("f32", "(f32.const -nan)", "(f32.const nan:canonical)", "(f32.const nan)"),
    returns("f32", "(f32.const inf)", "(f32.const inf)", "(f32.const nan:arithmetic)"),
    returns("v128", "(v128.const i64x2 1 2)", "(v128.const i32x4 1 0 2 0)", "(v128.const i32x4 1 0 2 1)"),
    returns(
        "v128",
        "(v128.const f64x2 nan 1)",
        "(v128.const f64x2 nan:canonical 1)",
        "(v128.const f64x2 nan nan:canonical)",
    ),
    *(
        returns("extern", "(ref.extern 1)", "(ref.extern 1)", wrong)
        for wrong in ("(ref.extern 2)", "(ref.host 1)", "(ref.null)", "(ref.func)", "(i32.const 1)")
    ),
    returns("extern", "(ref.null extern)", "(ref.null extern)", "(ref.extern)"),
    returns("extern", "(ref.null extern)", "(ref.null)", "(ref.null func)"),
    returns("func", "", "(ref.func)", "(ref.extern)"),
    returns("struct", "", "(ref.struct)", "(ref.array)"),
    returns("struct", "", "(ref.eq)", "(ref.i31)"),
    returns("i31", "", "(ref.i31)", "(ref.struct)"),
    both(f'(assert_trap {TRAP} "{{}}")', "unreach", "reachable"),
    *(
        both('(assert_trap {} "")', TRAP, wrong)
        for wrong in (ADD, '(invoke $v "throw")', '(invoke $v "deep")', "(module)", UNLINKABLE)
    ),
    both(f'(assert_trap {TRAPPING} "{{}}")', "unreachable", "out of bounds"),
    both('(assert_exhaustion {} "")', '(invoke $v "deep")', TRAP),
    both('(assert_exhaustion (invoke $v "deep") "{}")', "call stack exhausted", "out of memory"),
    both("(assert_exception {})", '(invoke $v "throw")', TRAP),
    both("(assert_exception {})", '(invoke $v "throw")', ADD),
    both('(assert_malformed (module quote "{}") "any words")', "(func", "(func)"),
    both('(assert_malformed (module quote "{}") "")', "(func (get_local 0))", "(func (result i32))"),
    both('(assert_malformed (module binary "\\00asm{}") "")', "", "\\01\\00\\00\\00"),
    both(f'(assert_invalid {INVALID} "{{}}")', "type mismatch", "unknown local"),
    *(
        both('(assert_invalid {} "")', INVALID, wrong)
        for wrong in ("(module)", '(module quote "(")', UNLINKABLE)
    ),
    both(f'(assert_unlinkable {UNLINKABLE} "{{}}")', "unknown import", "incompatible import"),
    *(both('(assert_unlinkable {} "")', UNLINKABLE, wrong) for wrong in ("(module)", INVALID, TRAPPING)),
    *(both("(assert_constant_time {})", PROOF, wrong) for wrong in (LEAK, UNKNOWN)),
    *(both("(assert_leak {})", LEAK, wrong) for wrong in (PROOF, UNKNOWN)),
    both(f'(assert_leak {LEAK} "{{}}")', "branch", "address"),
    both('(assert_failure {} "any words")', LEAK, PROOF),
]


@pytest.mark.parametrize(("true", "false"), PAIRS, ids=[false for _, false in PAIRS])
def test_only_the_true_one_holds(true, false):
    session = Session()
    report = session.report
    assert session.run_text(VALUES + LIBRARY + true)
    assert (report.passed, report.failed, report.status) == (1, 0, 0)
    assert session.run_text(false), "a failed assertion does not end the script"
    assert (report.passed, report.failed, report.status) == (1, 1, 1)
    assert [error.kind for error in report.errors] == ["assertion failure"]
