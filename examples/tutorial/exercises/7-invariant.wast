;; Exercise 7. Someone has made `all_zero` faster on long buffers, and no test with fewer than 1000
;; bytes notices. Read the length in the witness, and then make the function constant-time again.
;;   relwat examples/tutorial/exercises/7-invariant.wast
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 65535))
  (data (i32.const 5) "\01")

  (func (export "all_zero") (param $length i32) (result i32)
    (local $i i32) (local $seen i32)
    (loop $next
      (if (i32.lt_u (local.get $i) (local.get $length))
        (then
          (local.set $seen (i32.or (local.get $seen) (i32.load8_u (local.get $i))))
          (if (i32.ge_u (local.get $i) (i32.const 1000))
            (then (if (local.get $seen) (then (return (i32.const 0))))))
          (local.set $i (i32.add (local.get $i) (i32.const 1)))
          (br $next))))
    (i32.eqz (local.get $seen))))

(assert_return (invoke "all_zero" (i32.const 5)) (i32.const 1))
(assert_return (invoke "all_zero" (i32.const 2000)) (i32.const 0))
(assert_constant_time
  (symb_exec "all_zero" (i32.sconst public $length)
    (assume (i32.le_u (i32.sconst public $length) (i32.const 60000)))))
