;; Exercise 3. `bits` branches on those bits of x · x that the mask selects. Some bits of a square
;; depend on x, and one never does. Change the mask in the last assertion to that bit. Write out the
;; squares of 0 to 7 in binary, and predict it first.
;;   relwat examples/tutorial/exercises/3-cancel.wast
(module
  (func (export "bits") (param $x i32) (param $mask i32)
    (br_if 0 (i32.and (i32.mul (local.get $x) (local.get $x)) (local.get $mask)))))

(assert_constant_time (symb_exec "bits" (i32.sconst secret $x) (i32.const 1)))
