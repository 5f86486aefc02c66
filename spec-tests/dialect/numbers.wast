;; Vectors are exact, lane by lane. Floats are exact when concrete, and in their bits.

(module
  (func $use (param i32)
    (br_if 0 (local.get 0))) ;; leak: branch
  (func $mixed (param $h i32) (param $l i32) (result v128)
    (i32x4.replace_lane 2 (i32x4.splat (local.get $l)) (local.get $h)))

  (func (export "other lane") (param i32 i32)
    (call $use (i32x4.extract_lane 1
      (i32x4.mul (call $mixed (local.get 0) (local.get 1)) (v128.const i32x4 3 3 3 3)))))
  (func (export "carry") (param i32 i32)
    (call $use (i32x4.extract_lane 3
      (i64x2.add (call $mixed (local.get 0) (local.get 1)) (v128.const i64x2 1 1)))))
  (func (export "shuffle") (param i32 i32)
    (call $use (v128.any_true
      (i8x16.shuffle 0 1 2 3 4 5 6 7 12 13 14 15 16 17 18 19
        (call $mixed (local.get 0) (local.get 1)) (v128.const i64x2 0 0)))))
  (func (export "swizzle") (param i32)
    (call $use (i8x16.extract_lane_u 0
      (i8x16.swizzle (v128.const i64x2 0 0x0100000000000000) (i8x16.splat (local.get 0))))))

  (func (export "bit cast") (param i32)
    (call $use (i32.xor (local.get 0)
      (i32.reinterpret_f32 (f32.neg (f32.reinterpret_i32 (local.get 0)))))))
  (func (export "concrete") (param i32)
    (if (f64.eq (f64.add (f64.const 0.1) (f64.const 0.2)) (f64.const 0.3)) (then (call $use (local.get 0)))))
  (func (export "same function") (param f32)
    (call $use (i32.sub (i32.reinterpret_f32 (f32.sqrt (local.get 0))) (i32.reinterpret_f32 (f32.sqrt (local.get 0))))))
  (func (export "compared") (param f64)
    (call $use (f64.lt (f64.mul (local.get 0) (f64.const 3)) (f64.const 1))))
  (func (export "never negative") (param f32)
    (br_if 0 (f32.lt (f32.mul (local.get 0) (local.get 0)) (f32.const 0)))))

(assert_constant_time (symb_exec "other lane" (i32.sconst h) (i32.sconst l)))
(assert_leak (symb_exec "carry" (i32.sconst h) (i32.sconst l)))
(assert_constant_time (symb_exec "shuffle" (i32.sconst h) (i32.sconst l)))
(assert_leak (symb_exec "swizzle" (i32.sconst h)))

(assert_constant_time (symb_exec "bit cast" (i32.sconst h)))
(assert_constant_time (symb_exec "concrete" (i32.sconst h)))
(assert_constant_time (symb_exec "same function" (f32.sconst h)))
(assert_leak (symb_exec "compared" (f64.sconst h)))

;; This is constant-time, but the solver cannot know. What does not replay is a suspect, never a leak.
;; unknown: how floats round
(symb_exec "never negative" (f32.sconst h))
