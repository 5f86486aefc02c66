"""Modules and commands that several tests of the front door use."""

LIBRARY = """\
(module
  (memory (export "memory") 1)
  (secret (i32.const 0) (i32.const 255))
  (public (i32.const 256) (i32.const 1023))
  (func $test (param $x i32) (result i32)
    (if (result i32) (local.get $x) (then (i32.const 1)) (else (i32.const 2))))
  (func (export "leaky") (param $key i32) (result i32)
    (call $test (local.get $key)))
  (func (export "add") (param i32 i32) (result i32) (i32.add (local.get 0) (local.get 1)))
  (func (export "divide") (param i32 i32) (result i32) (i32.div_u (local.get 0) (local.get 1)))
  (func (export "choose") (param i32) (result i32) (select (i32.const 1) (i32.const 2) (local.get 0)))
  (func (export "trap") unreachable)
  (func (export "spin") (loop (br 0))))
"""
LEAK = '(symb_exec "leaky" (i32.sconst h1))'
PROOF = '(symb_exec "add" (i32.sconst h1) (i32.sconst l1))'
UNKNOWN = '(symb_exec "trap")'  # Every path traps.
ADD = '(invoke "add" (i32.const 40) (i32.const 2))'
TRAP = '(invoke "trap")'

# It leaks at once, and then computes for far longer than any test waits.
ENDLESS = """\
(module (memory 1)
  (func (export "endless") (param $h i32) (local $x i64)
    (drop (i32.load8_u (i32.and (local.get $h) (i32.const 1))))
    (loop (br_if 0 (i64.ne (local.tee $x (i64.add (local.get $x) (i64.const 1))) (i64.const 0))))))
(symb_exec "endless" (i32.sconst h))
"""
