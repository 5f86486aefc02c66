;; options: --blank public

(module
  (memory 1)
  (secret (i32.const 0) (i32.const 0))
  (func (export "branch") (param i32)
    (if (i32.load8_u (local.get 0)) (then))) ;; leak: branch
  (func (export "unless zero") (param i32)
    (if (i32.load8_u (i32.const 1))
      (then (if (local.get 0) (then)))))) ;; leak: branch

(assert_leak (symb_exec "branch" (i32.sconst 0)))
(assert_constant_time (symb_exec "branch" (i32.sconst 1)))
(assert_leak (symb_exec "unless zero" (i32.sconst h)))
