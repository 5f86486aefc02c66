;; Leaks of the kinds `branch`, `call` and `trap`, and how the analysis goes on after one.

(module
  (type $f (func (result i32)))
  (table $t 4 funcref)
  (elem (i32.const 0) $one $two $one)
  (func $one (type $f) (i32.const 1))
  (func $two (type $f) (i32.const 2))

  (func (export "br_if") (param i32)
    (br_if 0 (local.get 0))) ;; leak: branch
  (func (export "never zero") (param i32)
    (br_if 0 (i32.or (local.get 0) (i32.const 8))))
  (func (export "cancels") (param $h i32) (param $l i32)
    (br_if 0 (i32.sub (i32.add (local.get $l) (local.get $h)) (local.get $h))))
  (func (export "identity") (param $a i32) (param $b i32)
    (br_if 0 (i32.sub (i32.add (i32.and (local.get $a) (local.get $b)) (i32.or (local.get $a) (local.get $b)))
                      (i32.add (local.get $a) (local.get $b)))))
  (func (export "needle") (param i32)
    (br_if 0 (i32.eq (i32.mul (local.get 0) (i32.const 0x9e3779b1)) (i32.const 0x12345678)))) ;; leak: branch
  (func (export "br_table") (param i32)
    (block (block (br_table 0 1 2 (local.get 0))))) ;; leak: branch

  (func (export "again") (param i32)
    (if (local.get 0) ;; leak: branch
      (then (br_if 1 (local.get 0)))
      (else (br_if 1 (local.get 0)))))
  (func (export "both sides") (param i32 i32)
    (if (local.get 0) ;; leak: branch
      (then (br_if 1 (local.get 1))) ;; leak: branch
      (else (br_if 1 (local.get 1))))) ;; leak: branch

  (func (export "call_indirect") (param i32) (result i32)
    (call_indirect (type $f) (local.get 0))) ;; leak: call
  (func (export "return_call_indirect") (param i32) (result i32)
    (return_call_indirect (type $f) (local.get 0))) ;; leak: call
  (func (export "call_ref") (param i32) (result i32)
    (call_ref $f (select (result (ref $f)) (ref.func $one) (ref.func $two) (local.get 0)))) ;; leak: call
  (func (export "each callee") (param $l i32) (param $h i32)
    (if (i32.eq (call_indirect (type $f) (local.get $l)) (i32.const 2))
      (then (br_if 1 (local.get $h))))) ;; leak: branch

  (func (export "div_u") (param i32 i32) (result i32)
    (i32.div_u (local.get 0) (local.get 1))) ;; leak: trap
  (func (export "div_s") (param i64 i64) (result i64)
    (i64.div_s (local.get 0) (local.get 1))) ;; leak: trap
  (func (export "rem_s") (param i32) (result i32)
    (i32.rem_s (local.get 0) (i32.const -1)))
  (func (export "trunc") (param f32) (result i32)
    (i32.trunc_f32_s (local.get 0))) ;; leak: trap
  (func (export "trunc_sat") (param f32) (result i32)
    (i32.trunc_sat_f32_s (local.get 0)))
  (func (export "after a trap") (param $l i32) (param $h i32)
    (if (local.get $l) (then (unreachable)))
    (br_if 0 (local.get $h))) ;; leak: branch
  (func (export "survivors") (param $l i32) (param $h i32)
    (drop (i32.div_u (i32.const 1) (local.get $l)))
    (if (i32.eqz (local.get $l)) (then (br_if 1 (local.get $h)))))
  (func (export "unreachable") (param i32) (unreachable))
  (func $endless (export "endless") (call $endless)))

(assert_leak (symb_exec "br_if" (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "br_if" (i32.sconst l)))
(assert_constant_time (symb_exec "never zero" (i32.sconst h)))
(assert_constant_time (symb_exec "cancels" (i32.sconst h) (i32.sconst l)))
(assert_constant_time (symb_exec "identity" (i32.sconst h) (i32.sconst h)))
(assert_leak (symb_exec "needle" (i32.sconst h)) "branch")

;; br_table observes its index clamped to the default.
(assert_leak (symb_exec "br_table" (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "br_table" (i32.sconst h1) (assume (i32.ge_u (i32.sconst h1) (i32.const 2)))))
(assert_constant_time (symb_exec "br_table" (i32.sconst l)))

;; After a branch leak, the runs agree on that branch, and each side is followed.
(assert_leak (symb_exec "again" (i32.sconst h)))
(assert_leak (symb_exec "both sides" (i32.sconst h) (i32.sconst h)))

(assert_leak (symb_exec "call_indirect" (i32.sconst h)) "call")
(assert_leak (symb_exec "return_call_indirect" (i32.sconst h)) "call")
(assert_leak (symb_exec "call_ref" (i32.sconst h)) "call")
(assert_constant_time (symb_exec "call_indirect" (i32.sconst l)))
(assert_constant_time (symb_exec "call_ref" (i32.sconst l)))
(assert_leak (symb_exec "each callee" (i32.sconst l) (i32.sconst h)) "branch")

(assert_leak (symb_exec "div_u" (i32.sconst 1) (i32.sconst h)) "trap")
;; note: a secret reaches the division
(assert_constant_time (symb_exec "div_u" (i32.sconst h) (i32.sconst l)))
(assert_constant_time (symb_exec "div_u" (i32.sconst 1) (i32.sconst h1) (assume (i32.sconst h1))))
(assert_leak (symb_exec "div_s" (i64.sconst h) (i64.sconst -1)) "trap")
(assert_leak (symb_exec "div_s" (i64.sconst h) (i64.sconst l)) "trap")
(assert_constant_time (symb_exec "div_s" (i64.sconst h) (i64.sconst 3)))
(assert_constant_time (symb_exec "rem_s" (i32.sconst h)))
(assert_leak (symb_exec "trunc" (f32.sconst h)) "trap")
(assert_constant_time (symb_exec "trunc" (f32.sconst l)))
(assert_constant_time (symb_exec "trunc_sat" (f32.sconst h)))

;; A trap ends its own path, and no other.
(assert_leak (symb_exec "after a trap" (i32.sconst l) (i32.sconst h)) "branch")
;; note: some inputs trap
(assert_constant_time (symb_exec "survivors" (i32.sconst l) (i32.sconst h)))
;; unknown: every path traps
(symb_exec "unreachable" (i32.sconst h))
;; unknown: call stack exhausted
(symb_exec "endless")
