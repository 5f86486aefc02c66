;; Lesson 7: one proof for every length.
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 65535))

  ;; Are the first `length` bytes all zero?
  (func (export "all_zero") (param $length i32) (result i32)
    (local $i i32) (local $seen i32)
    (loop $next
      (if (i32.lt_u (local.get $i) (local.get $length))
        (then
          (local.set $seen (i32.or (local.get $seen) (i32.load8_u (local.get $i))))
          (local.set $i (i32.add (local.get $i) (i32.const 1)))
          (br $next))))
    (i32.eqz (local.get $seen))))

(symb_exec "all_zero" (i32.sconst public $length)
  (assume (i32.le_u (i32.sconst public $length) (i32.const 60000))))
