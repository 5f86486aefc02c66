;; Answer 4. A `public` range proves the function for every value of the byte. A data segment would
;; pass too, but would prove it for one value only.
;;   relwat examples/tutorial/answers/4-policy.wast
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 15))   ;; a key
  (public (i32.const 16) (i32.const 19))  ;; a length
  (public (i32.const 20) (i32.const 20))  ;; a version

  (func (export "is_zero") (param $address i32) (result i32)
    (if (i32.load8_u (local.get $address)) (then (return (i32.const 0))))
    (i32.const 1)))

(assert_leak (symb_exec "is_zero" (i32.const 0)) "branch")
(assert_constant_time (symb_exec "is_zero" (i32.const 20)))
