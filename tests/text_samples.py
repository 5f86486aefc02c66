"""Texts that use most of the language, as starting points for mutation and fuzzing."""

MODULE = r"""(module $sample (@note "x" (y))
  (rec (type $node (sub (struct (field $next (mut (ref null $node))) (field i8 i16))))
       (type $bytes (sub final (array (mut i8)))))
  (type $unary (func (param i32) (result i32)))
  (import "env" "log" (func $log (param i64)))
  (global $base (import "env" "base") i32)
  (memory $heap (export "heap") i64 1 2) (memory $rom (data "a\00\u{263a}"))
  (table $calls 2 funcref) (table funcref (elem $twice))
  (tag $oops (param i32))
  (global $count (mut f32) (f32.const -0x1.8p3))
  (func $twice (export "twice") (type $unary) (param $x i32) (result i32) (local $"a b" v128) (local f64)
    (; a (; nested ;) comment ;)
    block $out (result i32)  ;; flat
      local.get $x i32.const 1_000 i32.add
      local.get $x br_table $out 0
    end $out
    (if (result i32) (then (i32.load8_u $rom offset=1 align=1 (local.get 0))) (else (i32.const -1)))
    (call_indirect $calls (param i32) (result i32) (i32.const 0))
    (local.set $"a b" (v128.load8_lane $rom 3 (i32.const 0) (v128.const f32x4 nan:0x1 inf 1e-3 0)))
    (block $caught (result i32) (try_table (catch $oops $caught) (throw $oops (i32.const 7))) unreachable)
    (select (result i32) (ref.test (ref $node) (struct.get $node $next (struct.new_default $node))))
    (block (result anyref) (br_on_cast 0 anyref (ref i31) (ref.null any))) drop
    (memory.init $rom $text (i32.const 0) (i32.const 0) (i32.const 0)))
  (func $main) (start $main) (export "main" (func $main))
  (elem (table $calls) (offset i32.const 0) funcref (item ref.func $twice) (ref.null func))
  (elem declare func $main)
  (data $text "passive") (data (memory $rom) (global.get $base) "active")
  (secret $rom (i32.const 0) (i32.const 3)) (public 1 (i32.const 4) (offset i32.const 7) (i32.const 0)))
"""

SCRIPT = r"""(module definition $D binary "\00asm" "\01\00\00\00") (module instance $I $D) (register "i" $I)
(module quote "(func)")
(assert_return (invoke $I "f" (i64.const -1) (ref.extern 1) (ref.null func) (v128.const i64x2 1 2))
  (either (f32.const nan:canonical) (ref.func)) (v128.const f64x2 nan:arithmetic 0x1p-1074) (ref.null))
(assert_trap (get "g") "trap") (assert_exhaustion (invoke "f") "stack") (assert_exception (invoke "f"))
(assert_malformed (module (func call $nobody)) "unknown") (assert_invalid (module (func i32.add)) "type")
(script $s (input "a.wast") (output $I "b.wasm"))
(assert_leak (symb_exec "f" (i32.sconst h1) (i32.sconst l2) (f64.sconst 1.5) (declassify "g")
  (assume (select (i32.lt_u (i32.sconst l2) (i32.const 9)) (i32.sconst 0) (i32.sconst l)))) "branch")
(assert_constant_time (symb_exec $I "f" (v128.sconst h)))
(module (table 1 anyfunc) (elem 0 (i32.const 0) 0) (func get_local 0 i32.trunc_s:sat/f32))
(assert_return_canonical_nan (invoke "f"))
"""
