;; Lesson 6: Lucky 13. A record is a message and then `pad` bytes of padding, and `pad` is secret.
;; The padding was checked in constant time. Now the message is authenticated, a block at a time.
(module
  (memory 1)
  (secret (i32.const 0) (i32.const 31))  ;; the record

  ;; Stands for a hash's compression function: it takes in the block of 8 bytes at an address.
  (func $compress (param $state i64) (param $at i32) (result i64)
    (i64.rotl (i64.add (local.get $state) (i64.load (local.get $at))) (i64.const 13)))

  ;; Much padding leaves a short message, which takes fewer blocks.
  (func (export "mac") (param $pad i32) (result i64)
    (local $at i32) (local $state i64)
    (loop $next
      (local.set $state (call $compress (local.get $state) (local.get $at)))
      (local.set $at (i32.add (local.get $at) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $at) (i32.sub (i32.const 32) (local.get $pad)))))
    (local.get $state))

  ;; The fix: compress every block of the record, and keep the new state only within the message.
  (func (export "mac_ct") (param $pad i32) (result i64)
    (local $at i32) (local $state i64) (local $mask i64)
    (loop $next
      (i32.lt_u (local.get $at) (i32.sub (i32.const 32) (local.get $pad)))
      (local.set $mask (i64.mul (i64.extend_i32_u) (i64.const -1)))
      (i64.xor (local.get $state) (call $compress (local.get $state) (local.get $at)))
      (local.set $state (i64.xor (i64.and (local.get $mask)) (local.get $state)))
      (local.set $at (i32.add (local.get $at) (i32.const 8)))
      (br_if $next (i32.lt_u (local.get $at) (i32.const 32))))
    (local.get $state)))

(symb_exec "mac" (i32.sconst secret $pad)
  (assume (i32.le_u (i32.sconst secret $pad) (i32.const 16))))
(symb_exec "mac_ct" (i32.sconst secret $pad)
  (assume (i32.le_u (i32.sconst secret $pad) (i32.const 16))))
