;; Checking a 16-byte authentication tag, the wrong way and the right way.

(module
  (memory 1)
  (secret (i32.const 0) (i32.const 15))  ;; the right tag
  (public (i32.const 16) (i32.const 31)) ;; the one that was sent

  ;; How long this runs tells the sender how many bytes were right.
  (func (export "early_exit") (result i32) (local $i i32)
    (loop $next
      (if (i32.ne (i32.load8_u (local.get $i)) (i32.load8_u offset=16 (local.get $i)))
        (then (return (i32.const 0))))
      (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 16))))
    (i32.const 1))

  ;; This gathers the differences, and always reads every byte.
  (func $equal (export "equal") (result i32) (local $i i32) (local $difference i32)
    (loop $next
      (local.set $difference (i32.or (local.get $difference)
        (i32.xor (i32.load8_u (local.get $i)) (i32.load8_u offset=16 (local.get $i)))))
      (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 16))))
    (i32.eqz (local.get $difference)))

  ;; A caller has to act on the answer, which the sender learns anyway.
  (func (export "open") (result i32)
    (if (result i32) (call $equal) (then (i32.const 0)) (else (i32.const -1)))))

(assert_leak (symb_exec "early_exit") "branch")
(assert_constant_time (symb_exec "equal"))
(assert_constant_time (symb_exec "open" (declassify "equal")))
