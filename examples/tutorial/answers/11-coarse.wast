;; Answer 11. The word is 0x10sss, so the length begins at bit 12.
;;   relwat examples/tutorial/answers/11-coarse.wast
(module
  (memory 1)
  (data (i32.const 0x10) "\2a")

  (func (export "last") (param $key i32) (result i32)
    (local $word i32)
    (local.set $word (i32.or (i32.const 0x10000) (i32.and (local.get $key) (i32.const 0xfff))))
    (i32.load8_u (i32.shr_u (local.get $word) (i32.const 12)))))

(assert_constant_time (symb_exec "last" (i32.sconst secret $key)))
(assert_return (invoke "last" (i32.const 0xabc)) (i32.const 42))
