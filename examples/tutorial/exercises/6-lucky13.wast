;; Exercise 6. `blocks` runs the loop of the lesson's `mac`. Find the largest bound on the padding for
;; which it is constant-time. Put that bound in the first assertion, and the next number in the second.
;;   relwat examples/tutorial/exercises/6-lucky13.wast
(module
  (func (export "blocks") (param $pad i32)
    (local $at i32)
    (loop $next
      (local.set $at (i32.add (local.get $at) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $at) (i32.sub (i32.const 32) (local.get $pad)))))))

(assert_constant_time
  (symb_exec "blocks" (i32.sconst secret $pad)
    (assume (i32.le_u (i32.sconst secret $pad) (i32.const 16)))))
(assert_leak
  (symb_exec "blocks" (i32.sconst secret $pad)
    (assume (i32.le_u (i32.sconst secret $pad) (i32.const 17)))))
