;; options: --observe select,division,multiply,float

(module
  (func (export "select") (param i32 i32) (result i32)
    (select (local.get 0) (i32.const 1) (local.get 1))) ;; leak: select
  (func (export "select on non-zero") (param i32) (result i32)
    (select (i32.const 0) (i32.const 1) (i32.or (local.get 0) (i32.const 1))))
  (func (export "div") (param i32 i32) (result i32)
    (i32.div_u (local.get 0) (local.get 1))) ;; leak: division
  (func (export "rem") (param i64) (result i64)
    (i64.rem_s (local.get 0) (i64.const 3329))) ;; leak: division
  (func (export "mul") (param i64 i64) (result i64)
    (i64.mul (local.get 0) (local.get 1))) ;; leak: multiply
  (func (export "vector mul") (param v128) (result v128)
    (i16x8.mul (local.get 0) (local.get 0))) ;; leak: multiply
  (func (export "sqrt") (param f64) (result f64)
    (f64.sqrt (local.get 0))) ;; leak: float
  (func (export "vector add") (param v128) (result v128)
    (f32x4.add (local.get 0) (v128.const f32x4 1 1 1 1))) ;; leak: float
  (func (export "bits") (param f32) (result i32)
    (i32.shl (i32.reinterpret_f32 (f32.abs (local.get 0))) (i32.const 1))))

(assert_leak (symb_exec "select" (i32.sconst l) (i32.sconst h)) "select")
(assert_constant_time (symb_exec "select" (i32.sconst h) (i32.sconst l)))
(assert_constant_time (symb_exec "select on non-zero" (i32.sconst h)))
(assert_leak (symb_exec "div" (i32.sconst h) (i32.sconst 3)) "division")
(assert_leak (symb_exec "div" (i32.sconst 3) (i32.sconst h)) "division")
(assert_constant_time (symb_exec "div" (i32.sconst l) (i32.sconst l)))
(assert_leak (symb_exec "rem" (i64.sconst h)) "division")
(assert_leak (symb_exec "mul" (i64.sconst h) (i64.sconst 0)) "multiply")
(assert_constant_time (symb_exec "mul" (i64.sconst l) (i64.sconst l)))
(assert_leak (symb_exec "vector mul" (v128.sconst h)) "multiply")
(assert_leak (symb_exec "sqrt" (f64.sconst h)) "float")
(assert_leak (symb_exec "vector add" (v128.sconst h)) "float")
(assert_constant_time (symb_exec "bits" (f32.sconst h)))

;; Only the program's own multiplications count, not that of a length by the size of an element.
(module
  (type $row (array i32))
  (data $words "abcd")
  (func (export "f") (param $h i32)
    (drop (array.new_data $row $words (i32.const 0) (i32.eqz (local.get $h)))))) ;; leak: size

;; incomplete: only runs that agree
(assert_leak (symb_exec "f" (i32.sconst h)) "size")
