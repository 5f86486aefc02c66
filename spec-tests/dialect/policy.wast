;; The `secret` and `public` fields, and what each byte is when an analysis starts.

(module $m
  (memory (export "memory") 1)
  (secret (i32.const 16) (i32.const 19))
  (public (i32.const 18) (i32.const 23))
  (public (i32.const 32) (i32.const 39) (i32.const 7))
  (data (i32.const 17) "\2a")
  (data (i32.const 36) "\01")
  (data (i32.const 48) "\05")
  (func (export "branch") (param i32)
    (if (i32.load8_u (local.get 0)) (then))) ;; leak: branch
  (func (export "is") (param $at i32) (param $value i32) (param $h i32)
    (if (i32.ne (i32.load8_u (local.get $at)) (local.get $value))
      (then (if (local.get $h) (then))))) ;; leak: branch
  (func (export "get") (param i32) (result i32) (i32.load8_u (local.get 0)))
  (func (export "set") (param i32 i32) (i32.store8 (local.get 0) (local.get 1))))

;; Concrete execution ignores the ranges. A fill comes before the data segments.
(assert_return (invoke "get" (i32.const 16)) (i32.const 0))
(assert_return (invoke "get" (i32.const 17)) (i32.const 42))
(assert_return (invoke "get" (i32.const 32)) (i32.const 7))
(assert_return (invoke "get" (i32.const 36)) (i32.const 1))
(assert_return (invoke "get" (i32.const 39)) (i32.const 7))
(assert_return (invoke "get" (i32.const 40)) (i32.const 0))

;; Both ends belong to a range. `secret` wins over written contents, and over `public`.
(assert_leak (symb_exec "branch" (i32.sconst 16)) "branch")
(assert_leak (symb_exec "branch" (i32.sconst 17)) "branch")
(assert_leak (symb_exec "branch" (i32.sconst 19)) "branch")

;; A blank public byte is the same in both runs, and may be anything.
(assert_constant_time (symb_exec "branch" (i32.sconst 20)))
(assert_constant_time (symb_exec "branch" (i32.sconst 23)))
(assert_leak (symb_exec "is" (i32.sconst 20) (i32.sconst 0) (i32.sconst h)))

;; A written byte is its contents.
(assert_constant_time (symb_exec "is" (i32.sconst 32) (i32.sconst 7) (i32.sconst h)))
(assert_constant_time (symb_exec "is" (i32.sconst 36) (i32.sconst 1) (i32.sconst h)))
(assert_constant_time (symb_exec "is" (i32.sconst 48) (i32.sconst 5) (i32.sconst h)))

;; A blank byte in no range is secret.
;; note: comes from blank bytes
(assert_leak (symb_exec "branch" (i32.sconst 24)))

;; A concrete store writes a byte too, even with zero.
(invoke "set" (i32.const 24) (i32.const 0))
(assert_constant_time (symb_exec "branch" (i32.sconst 24)))
(invoke "set" (i32.const 20) (i32.const 9))
;; note: bytes 20 of memory 0 are in a `public` range but already written
(assert_constant_time (symb_exec "is" (i32.sconst 20) (i32.sconst 9) (i32.sconst h)))

;; An analysis leaves the store as it was.
(assert_constant_time (symb_exec "set" (i32.sconst 48) (i32.sconst h)))
(assert_return (invoke "get" (i32.const 48)) (i32.const 5))
(assert_constant_time (symb_exec "branch" (i32.sconst 48)))

;; The policy belongs to the memory, so an importer's ranges reach the exporter.
(register "m" $m)
(module
  (import "m" "memory" (memory 1))
  (global $base i32 (i32.const 40))
  (secret (i32.add (global.get $base) (i32.const 8)) (i32.const 48)))
(assert_leak (symb_exec $m "branch" (i32.sconst 48)))

;; A range names its memory, by identifier or index.
(module
  (memory $a 1) (memory $b i64 1)
  (public (i32.const 0) (i32.const 7))
  (secret $b (i64.const 0) (i64.const 3))
  (public 1 (i64.const 4) (i64.const 7))
  (func (export "a") (if (i32.load $a (i32.const 0)) (then)))
  (func (export "b") (param i64)
    (if (i32.load $b (local.get 0)) (then)))) ;; leak: branch
(assert_constant_time (symb_exec "a"))
(assert_leak (symb_exec "b" (i64.sconst 0)))
(assert_leak (symb_exec "b" (i64.sconst 3)))
(assert_constant_time (symb_exec "b" (i64.sconst 4)))

(assert_unlinkable (module (memory 1) (secret (i32.const 9) (i32.const 8))) "reversed")
(assert_unlinkable (module (memory 1) (public (i32.const 0) (i32.const 65536))) "out of bounds")
(assert_invalid (module (secret (i32.const 0) (i32.const 1))) "unknown memory")
(assert_invalid (module (memory 1) (secret (i64.const 0) (i32.const 1))) "type mismatch")
