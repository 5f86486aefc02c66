;; What libsodium imports, and a policy with room for a message of 16 KiB.
;; Load this, then one of libsodium's modules, then the script for its function.

;; None of the analysed functions calls the system. One that did would trap.
(module $wasi
  (func (export "proc_exit") (param i32) unreachable)
  (func (export "fd_close") (param i32) (result i32) unreachable)
  (func (export "fd_fdstat_get") (export "random_get") (param i32 i32) (result i32) unreachable)
  (func (export "fd_write") (export "poll_oneoff") (param i32 i32 i32 i32) (result i32) unreachable)
  (func (export "fd_seek") (param i32 i64 i32 i32) (result i32) unreachable))
(register "wasi_snapshot_preview1" $wasi)

;; libsodium's data ends below 39,000, and its stack grows down from about 104,000.
(module $env
  (memory (export "memory") 2)
  (secret (i32.const 40000) (i32.const 40031))  ;; key
  (public (i32.const 40032) (i32.const 40039))  ;; nonce
  (secret (i32.const 40064) (i32.const 40095))  ;; tag or digest
  (secret (i32.const 40960) (i32.const 57343))) ;; message or key stream
(register "env" $env)
