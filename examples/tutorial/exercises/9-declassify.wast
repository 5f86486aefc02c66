;; Exercise 9. Whether the tag matches is declassified, and yet `open` leaks. Read in the report what
;; else it gives away, and mend the code. Do not declassify anything more.
;;   relwat examples/tutorial/exercises/9-declassify.wast
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 7))   ;; the right tag
  (public (i32.const 8) (i32.const 15))  ;; the tag that came with the message

  (func $matches (result i32)
    (if (i32.ne (i32.load (i32.const 0)) (i32.load (i32.const 8)))
      (then (return (i32.const 0))))
    (i32.eq (i32.load (i32.const 4)) (i32.load (i32.const 12))))

  (func (export "open") (result i32)
    (if (call $matches) (then (return (i32.const 0))))
    (i32.const -1))

  (func (export "receive") (param $tag i64) (i64.store (i32.const 8) (local.get $tag))))

(assert_constant_time (symb_exec "open" (declassify "matches")))

;; Under `invoke` the right tag is 0.
(assert_return (invoke "open") (i32.const 0))
(invoke "receive" (i64.const 1))
(assert_return (invoke "open") (i32.const -1))
(invoke "receive" (i64.const 0x100000000))
(assert_return (invoke "open") (i32.const -1))
