;; Lesson 4: saying which bytes of memory are secret.
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 15))   ;; a key
  (public (i32.const 16) (i32.const 19))  ;; a length

  (func (export "is_zero") (param $address i32) (result i32)
    (if (i32.load8_u (local.get $address)) (then (return (i32.const 0))))
    (i32.const 1)))

(symb_exec "is_zero" (i32.const 0))   ;; the key
(symb_exec "is_zero" (i32.const 16))  ;; the length
(symb_exec "is_zero" (i32.const 20))  ;; a byte that the policy forgot
