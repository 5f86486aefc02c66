;; Lesson 10: what a function leaves behind.
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 7))  ;; a key

  ;; Works on a masked copy of the key, at address 64.
  (func $mix (export "mix") (result i64)
    (i64.store (i32.const 64) (i64.xor (i64.load (i32.const 0)) (i64.const 0x3636)))
    (i64.rotl (i64.load (i32.const 64)) (i64.const 13)))

  (func (export "mix_and_wipe") (result i64)
    (call $mix)
    (i64.store (i32.const 64) (i64.const 0))))

(symb_exec "mix")
(symb_exec "mix_and_wipe")
