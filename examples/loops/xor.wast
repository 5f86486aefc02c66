;; A stream cipher's last step, out[i] = message[i] ^ stream[i], for every length up to 256 MiB.
;; `relwat examples/loops/xor.wast --stats` shows the invariants.

(module
  (memory 12289)
  (secret (i32.const 0x00010000) (i32.const 0x2000ffff)) ;; the message, then the key stream
  (global $sp (mut i32) (i32.const 0x10000))

  ;; As an optimiser leaves it: three pointers walk, and the length counts down.
  (func (export "xor") (param $out i32) (param $in i32) (param $stream i32) (param $n i32)
    (br_if 0 (i32.eqz (local.get $n)))
    (loop $next
      (i32.store8 (local.get $out) (i32.xor (i32.load8_u (local.get $in)) (i32.load8_u (local.get $stream))))
      (local.set $out (i32.add (local.get $out) (i32.const 1)))
      (local.set $in (i32.add (local.get $in) (i32.const 1)))
      (local.set $stream (i32.add (local.get $stream) (i32.const 1)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))

  ;; Broken: working in place, it saves a store where the key stream is zero.
  (func (export "xor_broken") (param $in i32) (param $stream i32) (param $n i32) (local $byte i32)
    (br_if 0 (i32.eqz (local.get $n)))
    (loop $next
      (if (local.tee $byte (i32.load8_u (local.get $stream)))
        (then (i32.store8 (local.get $in) (i32.xor (i32.load8_u (local.get $in)) (local.get $byte)))))
      (local.set $in (i32.add (local.get $in) (i32.const 1)))
      (local.set $stream (i32.add (local.get $stream) (i32.const 1)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))

  ;; As -O0 leaves it: out, in, stream, n and i live in a stack frame, at offsets 0, 4, 8, 12 and 16.
  (func $frame (param $out i32) (param $in i32) (param $stream i32) (param $n i32) (result i32) (local $fp i32)
    (local.set $fp (i32.sub (global.get $sp) (i32.const 32)))
    (i32.store offset=0 (local.get $fp) (local.get $out))
    (i32.store offset=4 (local.get $fp) (local.get $in))
    (i32.store offset=8 (local.get $fp) (local.get $stream))
    (i32.store offset=12 (local.get $fp) (local.get $n))
    (i32.store offset=16 (local.get $fp) (i32.const 0))
    (local.get $fp))
  (func $element (param $fp i32) (param $slot i32) (result i32)
    (i32.add (i32.load (i32.add (local.get $fp) (local.get $slot))) (i32.load offset=16 (local.get $fp))))
  (func $step (param $fp i32)
    (i32.store offset=16 (local.get $fp) (i32.add (i32.load offset=16 (local.get $fp)) (i32.const 1))))

  (func (export "xor_O0") (param i32 i32 i32 i32) (local $fp i32)
    (local.set $fp (call $frame (local.get 0) (local.get 1) (local.get 2) (local.get 3)))
    (block $done (loop $next
      (br_if $done (i32.ge_u (i32.load offset=16 (local.get $fp)) (i32.load offset=12 (local.get $fp))))
      (i32.store8 (call $element (local.get $fp) (i32.const 0))
        (i32.xor (i32.load8_u (call $element (local.get $fp) (i32.const 4)))
                 (i32.load8_u (call $element (local.get $fp) (i32.const 8)))))
      (call $step (local.get $fp))
      (br $next))))

  ;; Broken: it takes the message for a C string, and stops at a zero byte.
  (func (export "xor_O0_broken") (param i32 i32 i32 i32) (local $fp i32)
    (local.set $fp (call $frame (local.get 0) (local.get 1) (local.get 2) (local.get 3)))
    (block $done (loop $next
      (br_if $done (i32.ge_u (i32.load offset=16 (local.get $fp)) (i32.load offset=12 (local.get $fp))))
      (br_if $done (i32.eqz (i32.load8_u (call $element (local.get $fp) (i32.const 4)))))
      (i32.store8 (call $element (local.get $fp) (i32.const 0))
        (i32.xor (i32.load8_u (call $element (local.get $fp) (i32.const 4)))
                 (i32.load8_u (call $element (local.get $fp) (i32.const 8)))))
      (call $step (local.get $fp))
      (br $next)))))

(assert_constant_time
  (symb_exec "xor" (i32.const 0x20010000) (i32.const 0x10000) (i32.const 0x10010000)
    (i32.sconst public $length) (assume (i32.le_u (i32.sconst public $length) (i32.const 0x10000000)))))
(assert_leak
  (symb_exec "xor_broken" (i32.const 0x10000) (i32.const 0x10010000)
    (i32.sconst public $length) (assume (i32.le_u (i32.sconst public $length) (i32.const 0x10000000))))
  "branch")
(assert_constant_time
  (symb_exec "xor_O0" (i32.const 0x20010000) (i32.const 0x10000) (i32.const 0x10010000)
    (i32.sconst public $length) (assume (i32.le_u (i32.sconst public $length) (i32.const 0x10000000)))))
(assert_leak
  (symb_exec "xor_O0_broken" (i32.const 0x20010000) (i32.const 0x10000) (i32.const 0x10010000)
    (i32.sconst public $length) (assume (i32.le_u (i32.sconst public $length) (i32.const 0x10000000))))
  "branch")
