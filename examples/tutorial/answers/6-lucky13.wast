;; Answer 6. Messages of 25 to 32 bytes all take four blocks, so up to 7 bytes of padding do not show.
;;   relwat examples/tutorial/answers/6-lucky13.wast
(module
  (func (export "blocks") (param $pad i32)
    (local $at i32)
    (loop $next
      (local.set $at (i32.add (local.get $at) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $at) (i32.sub (i32.const 32) (local.get $pad)))))))

(assert_constant_time
  (symb_exec "blocks" (i32.sconst secret $pad)
    (assume (i32.le_u (i32.sconst secret $pad) (i32.const 7)))))
(assert_leak
  (symb_exec "blocks" (i32.sconst secret $pad)
    (assume (i32.le_u (i32.sconst secret $pad) (i32.const 8)))))
