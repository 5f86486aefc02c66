;; Answer 2. Shift the word right by 8 bits for each entry before the wanted one, and keep the low
;; byte. The amount of a shift is not observed.
;;   relwat examples/tutorial/answers/2-address.wast
(module
  (memory 1)
  (data (i32.const 64) "\0c\05\06\0b")

  (func (export "substitute") (param $key i32) (result i32)
    (i32.and
      (i32.shr_u
        (i32.load (i32.const 64))
        (i32.mul (i32.const 8) (i32.and (local.get $key) (i32.const 3))))
      (i32.const 255))))

(assert_return (invoke "substitute" (i32.const 0)) (i32.const 12))
(assert_return (invoke "substitute" (i32.const 1)) (i32.const 5))
(assert_return (invoke "substitute" (i32.const 2)) (i32.const 6))
(assert_return (invoke "substitute" (i32.const 7)) (i32.const 11))
(assert_constant_time (symb_exec "substitute" (i32.sconst secret $key)))
