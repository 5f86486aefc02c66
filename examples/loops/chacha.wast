;; ChaCha20 (RFC 8439), encrypting in place, for every length up to 256 MiB.
;;
;;      0..63    the state: constants, key, block counter, nonce
;;     64..127   one block of key stream
;;   1024..1279  a table, for the broken versions
;;  65536..      the message; the stack grows down from here

(module
  (memory 4097)
  (data (i32.const 0) "expand 32-byte k")
  (secret (i32.const 16) (i32.const 47))
  (public (i32.const 48) (i32.const 51) (i32.const 0))
  (public (i32.const 52) (i32.const 63))
  (public (i32.const 1024) (i32.const 1279))
  (secret (i32.const 0x10000) (i32.const 0x1000ffff))
  (global $sp (mut i32) (i32.const 0x10000))

  ;; x[a] += x[b]; x[d] = rotl(x[d] ^ x[a], by), on the block of key stream
  (func $mix (param $a i32) (param $b i32) (param $d i32) (param $by i32) (local $sum i32)
    (i32.store offset=64 (local.get $a)
      (local.tee $sum (i32.add (i32.load offset=64 (local.get $a)) (i32.load offset=64 (local.get $b)))))
    (i32.store offset=64 (local.get $d)
      (i32.rotl (i32.xor (i32.load offset=64 (local.get $d)) (local.get $sum)) (local.get $by))))
  (func $quarter (param $a i32) (param $b i32) (param $c i32) (param $d i32)
    (call $mix (local.get $a) (local.get $b) (local.get $d) (i32.const 16))
    (call $mix (local.get $c) (local.get $d) (local.get $b) (i32.const 12))
    (call $mix (local.get $a) (local.get $b) (local.get $d) (i32.const 8))
    (call $mix (local.get $c) (local.get $d) (local.get $b) (i32.const 7)))

  ;; Make the next block of key stream.
  (func $core (export "core") (local $i i32)
    (memory.copy (i32.const 64) (i32.const 0) (i32.const 64))
    (loop $double_round
      (call $quarter (i32.const 0) (i32.const 16) (i32.const 32) (i32.const 48))
      (call $quarter (i32.const 4) (i32.const 20) (i32.const 36) (i32.const 52))
      (call $quarter (i32.const 8) (i32.const 24) (i32.const 40) (i32.const 56))
      (call $quarter (i32.const 12) (i32.const 28) (i32.const 44) (i32.const 60))
      (call $quarter (i32.const 0) (i32.const 20) (i32.const 40) (i32.const 60))
      (call $quarter (i32.const 4) (i32.const 24) (i32.const 44) (i32.const 48))
      (call $quarter (i32.const 8) (i32.const 28) (i32.const 32) (i32.const 52))
      (call $quarter (i32.const 12) (i32.const 16) (i32.const 36) (i32.const 56))
      (br_if $double_round (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 10))))
    (local.set $i (i32.const 0))
    (loop $add
      (i32.store offset=64 (local.get $i) (i32.add (i32.load offset=64 (local.get $i)) (i32.load (local.get $i))))
      (br_if $add (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 4))) (i32.const 64))))
    (i32.store (i32.const 48) (i32.add (i32.load (i32.const 48)) (i32.const 1))))
  (func (export "word") (param i32) (result i32) (i32.load offset=64 (local.get 0)))

  ;; Encrypt min(n, 64) bytes, and say how many that was.
  (func $block (param $p i32) (param $n i32) (result i32) (local $i i32)
    (call $core)
    (local.set $n (select (local.get $n) (i32.const 64) (i32.lt_u (local.get $n) (i32.const 64))))
    (loop $next
      (i32.store8 (i32.add (local.get $p) (local.get $i))
        (i32.xor (i32.load8_u (i32.add (local.get $p) (local.get $i))) (i32.load8_u offset=64 (local.get $i))))
      (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (local.get $n))))
    (local.get $n))

  ;; The fault of the broken versions: every 16 blocks they refresh the key, through a table.
  (func $refresh
    (br_if 0 (i32.and (i32.load (i32.const 48)) (i32.const 15)))
    (i32.store8 (i32.const 16) (i32.load8_u offset=1024 (i32.load8_u (i32.const 64)))))

  ;; As an optimiser leaves it.
  (func $encrypt (param $p i32) (param $n i32) (param $broken i32) (local $done i32)
    (br_if 0 (i32.eqz (local.get $n)))
    (loop $next
      (local.set $done (call $block (local.get $p) (local.get $n)))
      (if (local.get $broken) (then (call $refresh)))
      (local.set $p (i32.add (local.get $p) (local.get $done)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (local.get $done))))))

  ;; As -O0 leaves it: p, n and done live in a stack frame, at offsets 0, 4 and 8.
  (func $encrypt_O0 (param $p i32) (param $n i32) (param $broken i32) (local $fp i32)
    (global.set $sp (local.tee $fp (i32.sub (global.get $sp) (i32.const 16))))
    (i32.store offset=0 (local.get $fp) (local.get $p))
    (i32.store offset=4 (local.get $fp) (local.get $n))
    (block $done (loop $next
      (br_if $done (i32.eqz (i32.gt_u (i32.load offset=4 (local.get $fp)) (i32.const 0))))
      (i32.store offset=8 (local.get $fp)
        (call $block (i32.load offset=0 (local.get $fp)) (i32.load offset=4 (local.get $fp))))
      (if (local.get $broken) (then (call $refresh)))
      (i32.store offset=0 (local.get $fp)
        (i32.add (i32.load offset=0 (local.get $fp)) (i32.load offset=8 (local.get $fp))))
      (i32.store offset=4 (local.get $fp)
        (i32.sub (i32.load offset=4 (local.get $fp)) (i32.load offset=8 (local.get $fp))))
      (br $next)))
    (global.set $sp (i32.add (local.get $fp) (i32.const 16))))

  (func (export "encrypt") (param i32) (call $encrypt (i32.const 0x10000) (local.get 0) (i32.const 0)))
  (func (export "encrypt_broken") (param i32) (call $encrypt (i32.const 0x10000) (local.get 0) (i32.const 1)))
  (func (export "encrypt_O0") (param i32) (call $encrypt_O0 (i32.const 0x10000) (local.get 0) (i32.const 0)))
  (func (export "encrypt_O0_broken") (param i32) (call $encrypt_O0 (i32.const 0x10000) (local.get 0) (i32.const 1))))

(assert_constant_time
  (symb_exec "encrypt" (i32.sconst l1) (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000)))))
(assert_leak
  (symb_exec "encrypt_broken" (i32.sconst l1) (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000))))
  "address")
(assert_constant_time
  (symb_exec "encrypt_O0" (i32.sconst l1) (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000)))))
(assert_leak
  (symb_exec "encrypt_O0_broken" (i32.sconst l1) (assume (i32.le_u (i32.sconst l1) (i32.const 0x10000000))))
  "address")

;; It is ChaCha20: with key, counter and nonce all zero, the key stream starts 76 b8 e0 ad.
(invoke "core")
(assert_return (invoke "word" (i32.const 0)) (i32.const 0xade0b876))
