;; options: --observe erasure,count --blank zero

(module
  (memory 1)
  (secret (i32.const 0) (i32.const 31))
  (global $last (mut i32) (i32.const 0))

  (func $expand (param $n i32) (local $i i32)
    (loop
      (i32.store8 offset=1024 (local.get $i) (i32.load8_u (i32.and (local.get $i) (i32.const 31)))) ;; leak: erasure
      (br_if 0 (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (local.get $n)))))

  (func (export "wipe") (param $n i32) (param $wiped i32)
    (call $expand (local.get $n))
    (memory.fill (i32.const 1024) (i32.const 0) (local.get $wiped)))

  (func (export "in place")
    (i32.store (i32.const 0) (i32.mul (i32.load (i32.const 4)) (i32.const 3))))

  (func (export "overwritten") (param $h i32)
    (i32.store (i32.const 64) (local.get $h))
    (i32.store (i32.const 64) (i32.add (local.get $h) (i32.const 1)))) ;; leak: erasure

  (func (export "half wiped") (param $h i64)
    (i64.store (i32.const 64) (local.get $h)) ;; leak: erasure
    (i32.store (i32.const 64) (i32.const 0)))

  (func (export "cancelled") (param $h i32)
    (i32.store (i32.const 64) (i32.xor (local.get $h) (local.get $h))))

  (func (export "global") (param $h i32) (param $clear i32)
    (global.set $last (local.get $h)) ;; leak: erasure
    (if (local.get $clear) (then (global.set $last (i32.const 0)))))

  (func (export "count") (param $h i64) (result i64)
    (drop (i64.clz (local.get $h))) ;; leak: count
    (drop (i32.ctz (i32.wrap_i64 (local.get $h)))) ;; leak: count
    (drop (i64.popcnt (i64.and (local.get $h) (i64.const 0))))
    (i64.popcnt (local.get $h)))) ;; leak: count

(assert_constant_time (symb_exec "wipe" (i32.const 100) (i32.const 100)))
(assert_leak (symb_exec "wipe" (i32.const 100) (i32.const 99)) "erasure")
(assert_constant_time (symb_exec "wipe" (i32.sconst l1) (i32.const 5000)
  (assume (i32.le_u (i32.sconst l1) (i32.const 5000)))))
(assert_leak (symb_exec "wipe" (i32.sconst l1) (i32.const 4999)
  (assume (i32.le_u (i32.sconst l1) (i32.const 5000)))))
(assert_constant_time (symb_exec "in place"))
(assert_leak (symb_exec "overwritten" (i32.sconst h)))
(assert_leak (symb_exec "half wiped" (i64.sconst h)))
(assert_constant_time (symb_exec "cancelled" (i32.sconst h)))
(assert_constant_time (symb_exec "global" (i32.sconst h) (i32.const 1)))
(assert_leak (symb_exec "global" (i32.sconst h) (i32.sconst l)))
(assert_leak (symb_exec "count" (i64.sconst h)) "count")
