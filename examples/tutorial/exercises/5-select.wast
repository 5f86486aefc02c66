;; Exercise 5. `choose` is meant to give a if bit is not zero, and else b, with no `select`. That works
;; if the mask is all ones or all zeros, but this one is not always. Mend it.
;;   relwat examples/tutorial/exercises/5-select.wast -S
(module
  (func (export "choose") (param $bit i32) (param $a i32) (param $b i32) (result i32)
    (local $mask i32)
    (local.set $mask (i32.sub (i32.const 0) (local.get $bit)))
    (i32.xor (local.get $b) (i32.and (local.get $mask) (i32.xor (local.get $a) (local.get $b))))))

(assert_return (invoke "choose" (i32.const 0) (i32.const 3) (i32.const 4)) (i32.const 4))
(assert_return (invoke "choose" (i32.const 1) (i32.const 3) (i32.const 4)) (i32.const 3))
(assert_return (invoke "choose" (i32.const 2) (i32.const 3) (i32.const 4)) (i32.const 3))
(assert_constant_time
  (symb_exec "choose" (i32.sconst secret $bit) (i32.sconst public $a) (i32.sconst public $b)))
