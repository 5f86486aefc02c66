;; The kinds that are off unless asked for.

(module
  (memory 1)
  (public (i32.const 0) (i32.const 7))
  (func (export "select") (param i32) (result i32) (select (i32.const 0) (i32.const 1) (local.get 0)))
  (func (export "rem") (param i32) (result i32) (i32.rem_u (local.get 0) (i32.const 3329)))
  (func (export "others") (param i32 f32)
    (i32.store (i32.const 0) (i32.mul (local.get 0) (local.get 0)))
    (f32.store (i32.const 4) (f32.sqrt (local.get 1)))))

;; note: a secret reaches the select
(assert_constant_time (symb_exec "select" (i32.sconst h)))
;; note: a secret reaches the division
(assert_constant_time (symb_exec "rem" (i32.sconst h)))
(assert_constant_time (symb_exec "others" (i32.sconst h) (f32.sconst h)))
