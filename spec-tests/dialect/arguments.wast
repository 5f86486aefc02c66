;; Arguments, assumptions and the three assertions.

(module $m
  (func (export "equal") (param i32 i32)
    (if (i32.eq (local.get 0) (local.get 1)) (then))) ;; leak: branch
  (func (export "guarded") (param $a i32) (param $b i32) (param $h i32)
    (if (i32.ne (local.get $a) (local.get $b))
      (then (if (local.get $h) (then))))) ;; leak: branch
  (func (export "i64") (param i64)
    (if (i64.eqz (i64.shr_u (local.get 0) (i64.const 63))) (then))) ;; leak: branch
  (func (export "f32") (param f32)
    (if (i32.reinterpret_f32 (local.get 0)) (then))) ;; leak: branch
  (func (export "f64") (param f64)
    (if (f64.gt (local.get 0) (f64.const 0)) (then))) ;; leak: branch
  (func (export "v128") (param v128)
    (if (i8x16.extract_lane_u 15 (local.get 0)) (then))) ;; leak: branch
  (func (export "reference") (param externref i32)
    (if (ref.is_null (local.get 0))
      (then (if (local.get 1) (then)))))) ;; leak: branch

(assert_constant_time (symb_exec "equal" (i32.sconst 1) (i32.const 2)))
(assert_constant_time (symb_exec "equal" (i32.sconst l1) (i32.sconst l2)))
(assert_leak (symb_exec $m "equal" (i32.sconst l1) (i32.sconst h1)))
(assert_failure (symb_exec "equal" (i32.sconst h1) (i32.sconst 0)) "this text is not compared")

;; One name is one value. A bare name is new each time.
(assert_constant_time (symb_exec "equal" (i32.sconst h1) (i32.sconst h1)))
(assert_leak (symb_exec "equal" (i32.sconst h1) (i32.sconst h2)))
(assert_leak (symb_exec "equal" (i32.sconst h) (i32.sconst h)))
(assert_constant_time (symb_exec "guarded" (i32.sconst l1) (i32.sconst l1) (i32.sconst h)))
(assert_leak (symb_exec "guarded" (i32.sconst l) (i32.sconst l) (i32.sconst h)))

(assert_leak (symb_exec "i64" (i64.sconst h)))
(assert_leak (symb_exec "f32" (f32.sconst h)))
(assert_leak (symb_exec "f64" (f64.sconst h)))
(assert_leak (symb_exec "v128" (v128.sconst h)))
(assert_constant_time (symb_exec "i64" (i64.sconst l)))
(assert_constant_time (symb_exec "f32" (f32.sconst 1.5)))
(assert_constant_time (symb_exec "f64" (f64.sconst l)))
(assert_constant_time (symb_exec "v128" (v128.sconst l)))
(assert_constant_time (symb_exec "reference" (ref.extern 1) (i32.sconst h)))
(assert_leak (symb_exec "reference" (ref.null extern) (i32.sconst h)))

;; An assumption holds in both runs.
(assert_constant_time (symb_exec "equal" (i32.sconst h1) (i32.sconst 9)
  (assume (i32.lt_u (i32.sconst h1) (i32.const 9)))))
(assert_leak (symb_exec "equal" (i32.sconst h1) (i32.sconst 9)
  (assume (i32.le_u (i32.sconst h1) (i32.const 9)))))
(assert_constant_time (symb_exec "equal" (i32.sconst h1) (i32.sconst h2)
  (assume (i32.and (i32.sconst h1) (i32.const 1)))
  (assume (i32.eqz (i32.rem_u (i32.sconst h2) (i32.const 2))))))
(assert_constant_time (symb_exec "guarded" (i32.sconst l1) (i32.sconst l2) (i32.sconst h)
  (assume (i32.eqz (i32.xor (i32.sconst l1) (i32.sconst l2))))))

;; Inputs on which an assumption would trap do not satisfy it.
(assert_constant_time (symb_exec "equal" (i32.sconst h1) (i32.sconst 0)
  (assume (i32.ge_u (i32.div_u (i32.const 1) (i32.sconst h1)) (i32.const 0)))))

;; unknown: the assumptions are contradictory
(symb_exec "equal" (i32.sconst h1) (i32.sconst l1)
  (assume (i32.lt_u (i32.sconst h1) (i32.sconst l1)))
  (assume (i32.lt_u (i32.sconst l1) (i32.sconst h1))))

;; note: never touched a secret
(assert_constant_time (symb_exec "equal" (i32.sconst l1) (i32.sconst 0)))
