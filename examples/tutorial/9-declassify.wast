;; Lesson 9: a secret that is public by design.
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 7))   ;; the right tag
  (public (i32.const 8) (i32.const 15))  ;; the tag that came with the message

  (func $matches (result i32)
    (i64.eq (i64.load (i32.const 0)) (i64.load (i32.const 8))))

  ;; The sender learns anyway whether the message was accepted.
  (func (export "open") (result i32)
    (if (call $matches) (then (return (i32.const 0))))
    (i32.const -1)))

(symb_exec "open")
(symb_exec "open" (declassify "matches"))
