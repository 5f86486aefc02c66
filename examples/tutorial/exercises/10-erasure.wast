;; Exercise 10. `mix` wipes its copy of the key, but not all of it. The report says which bytes are
;; left. Wipe those too.
;;   relwat examples/tutorial/exercises/10-erasure.wast --observe erasure
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 7))  ;; a key
  (data (i32.const 0) "password")

  (func (export "mix") (result i64)
    (i64.store (i32.const 64) (i64.xor (i64.load (i32.const 0)) (i64.const 0x3636)))
    (i64.rotl (i64.load (i32.const 64)) (i64.const 13))
    (i32.store (i32.const 64) (i32.const 0)))

  ;; What the host can read afterwards.
  (func (export "peek") (result i64) (i64.load (i32.const 64))))

(assert_constant_time (symb_exec "mix"))
(assert_return (invoke "mix") (i64.const 0x4deeee6e6ae8cc8e))
(assert_return (invoke "peek") (i64.const 0))
