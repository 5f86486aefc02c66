;; Written by `relwat check`. Run it with: relwat FILE

;; The memory, with room for buffers beyond any heap.
(module
  (memory (export "memory") 16389))
(register "relwat.memory")

;; What "lib.wat" imports from "env".
(module
  (import "relwat.memory" "memory" (memory $memory 0))
  (import "relwat.secret" "env.random" (func $env.random.draw (result i64)))
  (func $env.random.fill (param $at i32) (param $count i32)
    (block
      (loop
        (br_if 1 (i32.lt_u (local.get $count) (i32.const 8)))
        (i64.store (local.get $at) (call $env.random.draw))
        (local.set $at (i32.add (local.get $at) (i32.const 8)))
        (local.set $count (i32.sub (local.get $count) (i32.const 8)))
        (br 0)))
    (block
      (loop
        (br_if 1 (i32.lt_u (local.get $count) (i32.const 1)))
        (i64.store8 (local.get $at) (call $env.random.draw))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (local.set $count (i32.sub (local.get $count) (i32.const 1)))
        (br 0))))
  (func $env.random (param i32 i32)
    (call $env.random.fill (local.get 0) (local.get 1)))
  (export "random" (func $env.random)))
(register "env")
(register "relwat.host.0.env")

;; lib.wat, adapted: its memory is imported.
(module $relwat.main
  (type (;0;) (func (param i32 i32)))
  (type (;1;) (func (param i32 i32) (result i32)))
  (type (;2;) (func (param i32 i32 i32) (result i32)))
  (import "env" "random" (func $random (type 0) (param i32 i32)))
  (import "relwat.memory" "memory" (memory (;0;) 0))
  (export "memory" (memory 0))
  (export "verify" (func 2))
  (func $differs (type 1) (param $a i32) (param $b i32) (result i32)
    local.get $a
    i32.load8_u
    local.get $b
    i32.load8_u
    i32.ne
    if
      i32.const 1
      return
    end
    i32.const 0
  )
  (func (;2;) (type 2) (param $tag i32) (param $given i32) (param $n i32)
    (result i32)
    i32.const 64
    i32.const 4
    call $random
    loop
      local.get $n
      i32.const 1
      i32.shr_u
      local.tee $n
      br_if 0
    end
    local.get $tag
    local.get $given
    call $differs
  )
)
(register "relwat.main")

;; A script takes blank bytes for secrets. Written, they are plain zeros.
(module
  (import "relwat.memory" "memory" (memory $memory 0))
  (func $settle
    (memory.copy (i32.const 0) (i32.const 0) (i32.const 0x10000))
    (memory.copy (i32.const 0x40000000) (i32.const 0x40000000) (i32.const 0x30000))
    (memory.copy (i32.const 0x40030010) (i32.const 0x40030010) (i32.const 0x1fff0))
    (memory.fill (i32.const 0x10000) (i32.const 0) (i32.const 0x3fff0000)))
  (start $settle))

;; The calls.
(module
  (import "relwat.main" "verify" (func $verify (param i32 i32 i32) (result i32)))
  (import "relwat.memory" "memory" (memory $memory 0))
  (secret (i32.const 0x40010000) (i32.const 0x4001800f))
  (public (i32.const 0x40030000) (i32.const 0x4003000f))
  (func (export "relwat.check")
    ;; --call verify(secret[16], public[16], 4)
    (call $verify (i32.const 0x40010000) (i32.const 0x40030000) (i32.const 4))
    (drop)))

(symb_exec "relwat.check")
