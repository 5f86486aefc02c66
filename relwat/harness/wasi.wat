;; The common calls of WASI preview 1, for a program with no arguments, no environment and no files.
;; Standard input is secret. Whatever is written can be seen. Clocks are public.
(module
  (import "host" "memory" (memory 0))
  (import "host" "is_last_call" (global $is_last_call (mut i32)))
  (import "host" "input" (func $input (param i32 i32)))
  (import "host" "available" (func $available (result i32)))
  (import "host" "now" (func $now (result i64)))
  (import "host" "output" (func $output (param i64)))
  (import "host" "exit" (func $exit))

  (func $args_sizes_get (export "args_sizes_get") (export "environ_sizes_get")
    (param $count i32) (param $size i32) (result i32)
    (i32.store (local.get $count) (i32.const 0))
    (i32.store (local.get $size) (i32.const 0))
    (i32.const 0))

  (func $args_get (export "args_get") (export "environ_get") (param i32 i32) (result i32)
    (i32.const 0))

  (func $clock_time_get (export "clock_time_get") (param i32 i64) (param $time i32) (result i32)
    (i64.store (local.get $time) (call $now))
    (i32.const 0))

  (func $clock_res_get (export "clock_res_get") (param i32) (param $resolution i32) (result i32)
    (i64.store (local.get $resolution) (i64.const 1))
    (i32.const 0))

  (func $sched_yield (export "sched_yield") (result i32)
    (i32.const 0))

  ;; Success in the last call ends the run like a return. Any other exit ends it like a trap.
  (func $proc_exit (export "proc_exit") (param $code i32)
    (if (i32.and (global.get $is_last_call) (i32.eqz (local.get $code))) (then (call $exit)))
    (unreachable))

  (func $fd_close (export "fd_close") (export "fd_sync") (export "fd_datasync") (param i32) (result i32)
    (i32.const 0))

  ;; ESPIPE: a terminal has no position.
  (func $fd_seek (export "fd_seek") (param i32 i64 i32 i32) (result i32)
    (i32.const 70))

  ;; EBADF: no directory has been opened for the program.
  (func $fd_prestat_get (export "fd_prestat_get") (param i32 i32) (result i32)
    (i32.const 8))

  (func $fd_prestat_dir_name (export "fd_prestat_dir_name") (param i32 i32 i32) (result i32)
    (i32.const 8))

  ;; A character device, with the rights to read and to write.
  (func $fd_fdstat_get (export "fd_fdstat_get") (param i32) (param $status i32) (result i32)
    (i64.store (local.get $status) (i64.const 2))
    (i64.store offset=8 (local.get $status) (i64.const 0x42))
    (i64.store offset=16 (local.get $status) (i64.const 0))
    (i32.const 0))

  (func $fd_write (export "fd_write")
    (param $file i32) (param $vectors i32) (param $count i32) (param $written i32) (result i32)
    (local $at i32) (local $left i32) (local $total i32)
    (loop $vector
      (if (local.get $count)
        (then
          (call $output (i64.load (local.get $vectors)))
          (local.set $at (i32.load (local.get $vectors)))
          (local.set $left (i32.load offset=4 (local.get $vectors)))
          (local.set $total (i32.add (local.get $total) (local.get $left)))
          (loop $byte
            (if (local.get $left)
              (then
                (call $output (i64.load8_u (local.get $at)))
                (local.set $at (i32.add (local.get $at) (i32.const 1)))
                (local.set $left (i32.sub (local.get $left) (i32.const 1)))
                (br $byte))))
          (local.set $vectors (i32.add (local.get $vectors) (i32.const 8)))
          (local.set $count (i32.sub (local.get $count) (i32.const 1)))
          (br $vector))))
    (i32.store (local.get $written) (local.get $total))
    (i32.const 0))

  ;; Any number of bytes may arrive, and that number is public.
  (func $fd_read (export "fd_read")
    (param i32) (param $vectors i32) (param $count i32) (param $read i32) (result i32)
    (local $at i32) (local $size i32) (local $got i32) (local $total i32)
    (loop $vector
      (if (local.get $count)
        (then
          (local.set $at (i32.load (local.get $vectors)))
          (local.set $size (i32.load offset=4 (local.get $vectors)))
          (local.set $got (call $available))
          (if (i32.gt_u (local.get $got) (local.get $size)) (then (local.set $got (local.get $size))))
          (local.set $total (i32.add (local.get $total) (local.get $got)))
          (call $input (local.get $at) (local.get $got))
          (local.set $vectors (i32.add (local.get $vectors) (i32.const 8)))
          (local.set $count (i32.sub (local.get $count) (i32.const 1)))
          (br_if $vector (i32.eq (local.get $got) (local.get $size))))))
    (i32.store (local.get $read) (local.get $total))
    (i32.const 0)))
