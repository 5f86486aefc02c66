;; Leaks of the kinds `address` and `size`, and how secrets move through memory.

(module
  (memory 1 4)
  (secret (i32.const 0) (i32.const 15))
  (public (i32.const 16) (i32.const 255) (i32.const 0))
  (data (i32.const 32) "\00\00\00\00\01\00\00\00")
  (data $passive "\00\00\01")

  (func $use (param i32)
    (br_if 0 (local.get 0))) ;; leak: branch

  (func (export "load") (param i32)
    (drop (i32.load offset=16 (local.get 0)))) ;; leak: address
  (func (export "store") (param i32)
    (i64.store (local.get 0) (i64.const 0))) ;; leak: address
  (func (export "lane") (param i32)
    (drop (v128.load8_lane 3 (local.get 0) (v128.const i64x2 0 0)))) ;; leak: address
  (func (export "own address") (param i32)
    (if (i32.load8_u offset=32 (i32.and (local.get 0) (i32.const 7))) ;; leak: address, branch
      (then)))
  (func (export "equal entries") (param i32)
    (if (i32.load8_u offset=32 (i32.and (local.get 0) (i32.const 3))) ;; leak: address
      (then)))

  (func (export "read") (param i32) (call $use (i32.load (local.get 0))))
  (func (export "alias") (param $to i32) (param $from i32) (param $h i32)
    (i32.store16 offset=64 (local.get $to) (local.get $h))
    (call $use (i32.load offset=64 (local.get $from))))
  (func (export "overwritten") (param $to i32) (param $h i32)
    (i32.store offset=64 (local.get $to) (local.get $h))
    (i64.store (i32.const 64) (i64.const 1))
    (call $use (i32.load (i32.const 66))))
  (func (export "part") (param $h i32) (param $at i32)
    (i32.store (i32.const 64) (i32.shl (local.get $h) (i32.const 24)))
    (call $use (i32.load16_u offset=64 (local.get $at))))

  (func (export "fill") (param i32 i32 i32)
    (memory.fill (local.get 0) (local.get 1) (local.get 2)) ;; leak: address, size
    (call $use (i32.load8_u (i32.const 72))))
  (func (export "copy") (param i32 i32 i32)
    (memory.copy (local.get 0) (local.get 1) (local.get 2)) ;; leak: address, size
    (call $use (i32.load8_u (i32.const 72))))
  (func (export "init") (param $to i32) (param $count i32) (param $h i32)
    (memory.init $passive (local.get $to) (i32.const 0) (local.get $count)) ;; leak: address
    (if (i32.load8_u (i32.const 72)) (then (call $use (local.get $h)))))
  (func (export "grow") (param i32)
    (drop (memory.grow (local.get 0)))) ;; leak: size
  (func (export "grown") (param $pages i32) (param $h i32)
    (drop (memory.grow (local.get $pages)))
    (if (i32.gt_u (memory.size) (i32.const 4)) (then (call $use (local.get $h))))
    (call $use (i32.load (i32.const 0x20000))))
  (func (export "secret size") (param i32)
    (drop (memory.grow (i32.and (local.get 0) (i32.const 1)))) ;; leak: size
    (drop (i32.load (i32.const 0x10000))))) ;; leak: trap

(assert_leak (symb_exec "load" (i32.sconst h)) "address")
(assert_leak (symb_exec "store" (i32.sconst h)) "address")
(assert_leak (symb_exec "lane" (i32.sconst h)) "address")
(assert_constant_time (symb_exec "load" (i32.sconst l)))
(assert_constant_time (symb_exec "store" (i32.sconst l)))
;; unknown: every path traps
(symb_exec "load" (i32.sconst l1) (assume (i32.gt_u (i32.sconst l1) (i32.const 65516))))
(assert_constant_time (symb_exec "load" (i32.sconst l1) (assume (i32.ge_u (i32.sconst l1) (i32.const 65516)))))

;; After an address leak, each run uses its own address.
(assert_leak (symb_exec "own address" (i32.sconst h)) "branch")
(assert_leak (symb_exec "equal entries" (i32.sconst h)) "address")

;; A symbolic address reads just what it can reach, at every width and offset.
(assert_constant_time (symb_exec "read" (i32.sconst l1)
  (assume (i32.le_u (i32.sub (i32.sconst l1) (i32.const 16)) (i32.const 236)))))
(assert_leak (symb_exec "read" (i32.sconst l1)
  (assume (i32.le_u (i32.sub (i32.sconst l1) (i32.const 15)) (i32.const 236)))))
(assert_leak (symb_exec "read" (i32.sconst l1)
  (assume (i32.le_u (i32.sub (i32.sconst l1) (i32.const 16)) (i32.const 237)))))
(assert_constant_time (symb_exec "alias" (i32.sconst l1) (i32.sconst l2) (i32.sconst h)
  (assume (i32.lt_u (i32.or (i32.sconst l1) (i32.sconst l2)) (i32.const 64)))
  (assume (i32.ge_u (i32.sconst l1) (i32.add (i32.sconst l2) (i32.const 4))))))
(assert_leak (symb_exec "alias" (i32.sconst l1) (i32.sconst l2) (i32.sconst h)
  (assume (i32.lt_u (i32.or (i32.sconst l1) (i32.sconst l2)) (i32.const 64)))
  (assume (i32.ge_u (i32.sconst l1) (i32.add (i32.sconst l2) (i32.const 3))))))
(assert_constant_time (symb_exec "alias" (i32.sconst l1) (i32.sconst 8) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 6)))))
(assert_leak (symb_exec "alias" (i32.sconst l1) (i32.sconst 8) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 7)))))
(assert_constant_time (symb_exec "overwritten" (i32.sconst l) (i32.sconst h)))
(assert_constant_time (symb_exec "part" (i32.sconst h) (i32.sconst l1) (assume (i32.le_u (i32.sconst l1) (i32.const 1)))))
(assert_leak (symb_exec "part" (i32.sconst h) (i32.sconst 2)))

;; Bulk operations observe their addresses and their length, and carry secrets.
(assert_leak (symb_exec "fill" (i32.sconst h) (i32.sconst 0) (i32.sconst 1)) "address")
(assert_leak (symb_exec "fill" (i32.sconst 64) (i32.sconst 0) (i32.sconst h)) "size")
(assert_leak (symb_exec "fill" (i32.sconst 64) (i32.sconst h) (i32.sconst 9)) "branch")
(assert_leak (symb_exec "fill" (i32.sconst 64) (i32.sconst h) (i32.sconst l)) "branch")
(assert_constant_time (symb_exec "fill" (i32.sconst 64) (i32.sconst h) (i32.sconst l1)
  (assume (i32.le_u (i32.sconst l1) (i32.const 8)))))
(assert_leak (symb_exec "copy" (i32.sconst 64) (i32.sconst h) (i32.sconst 1)) "address")
(assert_leak (symb_exec "copy" (i32.sconst 64) (i32.sconst 64) (i32.sconst h)) "size")
(assert_leak (symb_exec "copy" (i32.sconst 64) (i32.sconst 7) (i32.sconst 16)) "branch")
(assert_leak (symb_exec "copy" (i32.sconst 64) (i32.sconst 7) (i32.sconst l)) "branch")
(assert_constant_time (symb_exec "copy" (i32.sconst 64) (i32.sconst 8) (i32.sconst 16)))
(assert_constant_time (symb_exec "copy" (i32.sconst 64) (i32.sconst 8) (i32.sconst l)))
(assert_leak (symb_exec "init" (i32.sconst h) (i32.sconst 1) (i32.sconst 0)) "address")
(assert_leak (symb_exec "init" (i32.sconst 70) (i32.sconst l) (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "init" (i32.sconst 71) (i32.sconst l) (i32.sconst h)))

;; New pages are zero, and a memory stays within its maximum.
(assert_leak (symb_exec "grow" (i32.sconst h)) "size")
(assert_constant_time (symb_exec "grown" (i32.sconst l) (i32.sconst h)))
(assert_leak (symb_exec "secret size" (i32.sconst h)) "trap")

;; An address and its offset do not wrap around, and what is never touched costs nothing.
(module
  (memory $big 65536) (memory $wide i64 1)
  (secret $big (i32.const 0x80000000) (i32.const 0xffffffff))
  (public $big (i32.const 0) (i32.const 0x7fffffff))
  (public $wide (i64.const 0) (i64.const 0xffff))
  (func (export "top") (param i32)
    (br_if 0 (i32.load8_u $big offset=0x7fffffff (local.get 0)))) ;; leak: branch
  (func (export "wrap") (param i64)
    (drop (i64.load $wide offset=0xffffffffffffffff (local.get 0))))
  (func (export "across") (param $from i32)
    (memory.copy $wide $big (i64.const 0) (local.get $from) (i32.const 2))
    (br_if 0 (i32.load8_u $wide (i64.const 1))))) ;; leak: branch
(assert_constant_time (symb_exec "top" (i32.sconst 0)))
(assert_leak (symb_exec "top" (i32.sconst l)) "branch")
;; unknown: every path traps
(symb_exec "wrap" (i64.sconst l))
(assert_constant_time (symb_exec "across" (i32.sconst l1) (assume (i32.lt_u (i32.sconst l1) (i32.const 0x7fffffff)))))
(assert_leak (symb_exec "across" (i32.sconst l1) (assume (i32.le_u (i32.sconst l1) (i32.const 0x7fffffff)))))
