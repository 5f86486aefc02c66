;; Are two secret strings equal? For every length up to 256 MiB.

(module
  (memory 8193)
  (secret (i32.const 0x00010000) (i32.const 0x2000ffff))
  (global $sp (mut i32) (i32.const 0x10000))

  ;; As an optimiser leaves it: one pointer runs to an end that is worked out first.
  (func (export "equal") (param $a i32) (param $b i32) (param $n i32) (result i32)
    (local $end i32) (local $difference i32)
    (local.set $end (i32.add (local.get $a) (local.get $n)))
    (if (local.get $n) (then (loop $next
      (local.set $difference (i32.or (local.get $difference)
        (i32.xor (i32.load8_u (local.get $a)) (i32.load8_u (local.get $b)))))
      (local.set $b (i32.add (local.get $b) (i32.const 1)))
      (br_if $next (i32.ne (local.tee $a (i32.add (local.get $a) (i32.const 1))) (local.get $end))))))
    (i32.eqz (local.get $difference)))

  ;; Broken: like memcmp, it stops at the first difference.
  (func (export "equal_broken") (param $a i32) (param $b i32) (param $n i32) (result i32) (local $end i32)
    (local.set $end (i32.add (local.get $a) (local.get $n)))
    (if (local.get $n) (then (loop $next
      (if (i32.ne (i32.load8_u (local.get $a)) (i32.load8_u (local.get $b)))
        (then (return (i32.const 0))))
      (local.set $b (i32.add (local.get $b) (i32.const 1)))
      (br_if $next (i32.ne (local.tee $a (i32.add (local.get $a) (i32.const 1))) (local.get $end))))))
    (i32.const 1))

  ;; As -O0 leaves it: i and the difference live in a stack frame, at offsets 0 and 4.
  (func $step (param $fp i32) (param $a i32) (param $b i32)
    (i32.store8 offset=4 (local.get $fp) (i32.or (i32.load8_u offset=4 (local.get $fp))
      (i32.xor (i32.load8_u (i32.add (local.get $a) (i32.load (local.get $fp))))
               (i32.load8_u (i32.add (local.get $b) (i32.load (local.get $fp)))))))
    (i32.store (local.get $fp) (i32.add (i32.load (local.get $fp)) (i32.const 1))))

  (func (export "equal_O0") (param $a i32) (param $b i32) (param $n i32) (result i32) (local $fp i32)
    (i64.store (local.tee $fp (i32.sub (global.get $sp) (i32.const 16))) (i64.const 0))
    (block $done (loop $next
      (br_if $done (i32.ge_s (i32.load (local.get $fp)) (local.get $n)))
      (call $step (local.get $fp) (local.get $a) (local.get $b))
      (br $next)))
    (i32.eqz (i32.load8_u offset=4 (local.get $fp))))

  ;; Broken, but only for long strings: after each 4 KiB, it looks whether it is worth going on.
  (func (export "equal_O0_broken") (param $a i32) (param $b i32) (param $n i32) (result i32) (local $fp i32)
    (i64.store (local.tee $fp (i32.sub (global.get $sp) (i32.const 16))) (i64.const 0))
    (block $done (loop $next
      (br_if $done (i32.ge_s (i32.load (local.get $fp)) (local.get $n)))
      (call $step (local.get $fp) (local.get $a) (local.get $b))
      (br_if $next (i32.and (i32.load (local.get $fp)) (i32.const 4095)))
      (br_if $next (i32.eqz (i32.load8_u offset=4 (local.get $fp))))))
    (i32.eqz (i32.load8_u offset=4 (local.get $fp)))))

(assert_constant_time
  (symb_exec "equal" (i32.const 0x10000) (i32.const 0x10010000) (i32.sconst l1)
    (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000)))))
(assert_leak
  (symb_exec "equal_broken" (i32.const 0x10000) (i32.const 0x10010000) (i32.sconst l1)
    (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000))))
  "branch")
(assert_constant_time
  (symb_exec "equal_O0" (i32.const 0x10000) (i32.const 0x10010000) (i32.sconst l1)
    (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000)))))
(assert_leak
  (symb_exec "equal_O0_broken" (i32.const 0x10000) (i32.const 0x10010000) (i32.sconst l1)
    (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000))))
  "branch")
