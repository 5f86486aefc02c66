;; Exercise 1. Compute the same result with no `if`. The last assertion fails until you have.
;;   relwat examples/tutorial/exercises/1-branch.wast
(module
  (func (export "too_high") (param $guess i32) (param $pin i32) (result i32)
    (if (result i32) (i32.gt_u (local.get $guess) (local.get $pin))
      (then (i32.const 1))
      (else (i32.const 0)))))

(assert_return (invoke "too_high" (i32.const 5000) (i32.const 1234)) (i32.const 1))
(assert_return (invoke "too_high" (i32.const 1234) (i32.const 1234)) (i32.const 0))
(assert_return (invoke "too_high" (i32.const 7) (i32.const 1234)) (i32.const 0))
(assert_constant_time (symb_exec "too_high" (i32.sconst public $guess) (i32.sconst secret $pin)))
