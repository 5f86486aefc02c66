;; Answer 3. A square is 0 or 1 modulo 4, so bit 1 is always clear, and the mask is 2.
;;   relwat examples/tutorial/answers/3-cancel.wast
(module
  (func (export "bits") (param $x i32) (param $mask i32)
    (br_if 0 (i32.and (i32.mul (local.get $x) (local.get $x)) (local.get $mask)))))

(assert_constant_time (symb_exec "bits" (i32.sconst secret $x) (i32.const 2)))
