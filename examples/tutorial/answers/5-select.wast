;; Answer 5. Turn the bit into 1 or 0 first. Then 0 − 1 is all ones.
;;   relwat examples/tutorial/answers/5-select.wast -S
(module
  (func (export "choose") (param $bit i32) (param $a i32) (param $b i32) (result i32)
    (local $mask i32)
    (local.set $mask (i32.sub (i32.const 0) (i32.ne (local.get $bit) (i32.const 0))))
    (i32.xor (local.get $b) (i32.and (local.get $mask) (i32.xor (local.get $a) (local.get $b))))))

(assert_return (invoke "choose" (i32.const 0) (i32.const 3) (i32.const 4)) (i32.const 4))
(assert_return (invoke "choose" (i32.const 1) (i32.const 3) (i32.const 4)) (i32.const 3))
(assert_return (invoke "choose" (i32.const 2) (i32.const 3) (i32.const 4)) (i32.const 3))
(assert_constant_time
  (symb_exec "choose" (i32.sconst secret $bit) (i32.sconst public $a) (i32.sconst public $b)))
