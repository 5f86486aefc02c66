;; options: --explicit-leaks

(module
  (memory 1)
  (secret (i32.const 0) (i32.const 15))
  (public (i32.const 8) (i32.const 31))
  (func (export "store") (param i32 i32)
    (i32.store (local.get 0) (local.get 1))) ;; leak: explicit
  (func (export "low byte") (param i32)
    (i32.store (i32.const 15) (i32.and (local.get 0) (i32.const 255))))
  (func (export "fill") (param i32 i32 i32)
    (memory.fill (local.get 0) (local.get 1) (local.get 2))) ;; leak: explicit
  (func (export "copy") (param i32 i32 i32)
    (memory.copy (local.get 0) (local.get 1) (local.get 2)))) ;; leak: explicit

(assert_leak (symb_exec "store" (i32.sconst 16) (i32.sconst h)) "explicit")
(assert_leak (symb_exec "store" (i32.sconst 13) (i32.sconst h)) "explicit")
(assert_leak (symb_exec "store" (i32.sconst l) (i32.sconst h)) "explicit")
(assert_constant_time (symb_exec "store" (i32.sconst 16) (i32.sconst l)))
(assert_constant_time (symb_exec "store" (i32.sconst 12) (i32.sconst h)))
(assert_constant_time (symb_exec "store" (i32.sconst l1) (i32.sconst h) (assume (i32.gt_u (i32.sconst l1) (i32.const 31)))))
(assert_constant_time (symb_exec "low byte" (i32.sconst h)))

(assert_leak (symb_exec "fill" (i32.sconst 0) (i32.sconst h) (i32.sconst 17)) "explicit")
(assert_leak (symb_exec "fill" (i32.sconst 0) (i32.sconst h) (i32.sconst l)) "explicit")
(assert_constant_time (symb_exec "fill" (i32.sconst 0) (i32.sconst h) (i32.sconst l1)
  (assume (i32.le_u (i32.sconst l1) (i32.const 16)))))
(assert_leak (symb_exec "copy" (i32.sconst 16) (i32.sconst 15) (i32.sconst 2)) "explicit")
(assert_leak (symb_exec "copy" (i32.sconst 16) (i32.sconst 15) (i32.sconst l)) "explicit")
(assert_constant_time (symb_exec "copy" (i32.sconst 15) (i32.sconst 15) (i32.sconst l)))
(assert_constant_time (symb_exec "copy" (i32.sconst 32) (i32.sconst 0) (i32.sconst l)))
