;; Exercise 2. This table has four entries, so one `i32.load` at address 64 reads them all, with entry
;; 0 in the lowest byte. Pick the entry from that word without a load at a secret address. You will
;; need `i32.shr_u` (shift right), `i32.mul` and `i32.and`.
;;   relwat examples/tutorial/exercises/2-address.wast
(module
  (memory 1)
  (data (i32.const 64) "\0c\05\06\0b")

  (func (export "substitute") (param $key i32) (result i32)
    (i32.load8_u (i32.add (i32.const 64) (i32.and (local.get $key) (i32.const 3))))))

(assert_return (invoke "substitute" (i32.const 0)) (i32.const 12))
(assert_return (invoke "substitute" (i32.const 1)) (i32.const 5))
(assert_return (invoke "substitute" (i32.const 2)) (i32.const 6))
(assert_return (invoke "substitute" (i32.const 7)) (i32.const 11))
(assert_constant_time (symb_exec "substitute" (i32.sconst secret $key)))
