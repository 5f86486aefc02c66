;; Answer 3. A square is 0 or 1 modulo 4, so bit 1 is always clear.
;;   relwat examples/tutorial/answers/3-cancel.wast
(module
  (func (export "test_bit") (param $x i32) (param $bit i32)
    (br_if 0 (i32.and (i32.shr_u (i32.mul (local.get $x) (local.get $x)) (local.get $bit))
                      (i32.const 1)))))

(assert_constant_time (symb_exec "test_bit" (i32.sconst secret $x) (i32.const 1)))
