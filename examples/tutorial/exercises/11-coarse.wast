;; Exercise 11. `last` is meant to load the byte at the length that `$word` holds. Run it with
;; --coarse, see which bits of the address are secret, and correct the shift.
;;   relwat examples/tutorial/exercises/11-coarse.wast
(module
  (memory 1)
  (data (i32.const 0x10) "\2a")

  (func (export "last") (param $key i32) (result i32)
    (local $word i32)
    (local.set $word (i32.or (i32.const 0x10000) (i32.and (local.get $key) (i32.const 0xfff))))
    (i32.load8_u (i32.shr_u (local.get $word) (i32.const 8)))))

(assert_constant_time (symb_exec "last" (i32.sconst secret $key)))
(assert_return (invoke "last" (i32.const 0xabc)) (i32.const 42))
