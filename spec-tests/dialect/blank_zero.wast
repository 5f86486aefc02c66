;; options: --blank zero

(module
  (memory 1)
  (public (i32.const 2) (i32.const 2))
  (func (export "unless zero") (param i32 i32)
    (if (i32.load8_u (local.get 0))
      (then (if (local.get 1) (then)))))) ;; leak: branch

(assert_constant_time (symb_exec "unless zero" (i32.sconst 1) (i32.sconst h)))
(assert_leak (symb_exec "unless zero" (i32.sconst 2) (i32.sconst h)))
