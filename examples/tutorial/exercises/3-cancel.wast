;; Exercise 3. `test_bit` branches on one bit of x · x, where bit 0 is the lowest. One of the 32 bits
;; never depends on x. Put its number in place of the 0 in the last line. To predict it, write out the
;; squares of 0 to 7 in binary.
;;   relwat examples/tutorial/exercises/3-cancel.wast
(module
  (func (export "test_bit") (param $x i32) (param $bit i32)
    (br_if 0 (i32.and (i32.shr_u (i32.mul (local.get $x) (local.get $x)) (local.get $bit))
                      (i32.const 1)))))

(assert_constant_time (symb_exec "test_bit" (i32.sconst secret $x) (i32.const 0)))
