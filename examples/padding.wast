;; Checking the padding of a decrypted block, the step that the Lucky 13 attack times.
;; The block's last `pad` bytes must all be equal to `pad`. Both the block and `pad` are secret.
(module
  (memory 1)
  (secret (i32.const 2097) (i32.const 2112))  ;; the block: 16 bytes

  ;; Looks at just the padding. So `pad` decides which bytes are read, and how many.
  (func $check (export "check") (param $pad i32) (result i32)
    (local $i i32) (local $bad i32)
    (if (i32.gt_u (i32.sub (local.get $pad) (i32.const 1)) (i32.const 15))
      (then (return (i32.const 0))))
    ;; The first byte of the padding is at 2112 + (1 - pad).
    (i32.add (i32.const 2112) (i32.sub (i32.const 1) (local.get $pad)))
    (local.set $bad (i32.xor (i32.load8_u) (local.get $pad)))
    (loop $next
      (i32.load8_u (i32.sub (i32.const 2112) (local.get $i)))
      (local.set $bad (i32.or (i32.xor (local.get $pad)) (local.get $bad)))
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (br_if $next (i32.lt_u (local.get $i) (local.get $pad))))
    (i32.eqz (local.get $bad)))

  ;; Looks at all 16 bytes, and masks out those that are not padding.
  (func $check_ct (export "check_ct") (param $pad i32) (result i32)
    (local $i i32) (local $bad i32)
    (local.set $bad (i32.gt_u (i32.sub (local.get $pad) (i32.const 1)) (i32.const 15)))
    (loop $next
      (i32.load8_u (i32.sub (i32.const 2112) (local.get $i)))
      (i32.xor (local.get $pad))
      (i32.and (i32.sub (i32.const 0) (i32.lt_u (local.get $i) (local.get $pad))))
      (local.set $bad (i32.or (local.get $bad)))
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (br_if $next (i32.lt_u (local.get $i) (i32.const 16))))
    (i32.eqz (local.get $bad))))

;; A secret symbol is any value, and another one in each of the two runs that are compared.
(symb_exec "check" (i32.sconst secret $pad))
(symb_exec "check_ct" (i32.sconst secret $pad))
