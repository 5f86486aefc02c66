;; The assertions of exercise 8. They are about the module that 8-reduce.c compiles to, so give that first.
(assert_return (invoke "reduce" (i32.const 3328)) (i32.const 3328))
(assert_return (invoke "reduce" (i32.const 3329)) (i32.const 0))
(assert_return (invoke "reduce" (i32.const 6657)) (i32.const 3328))
(assert_constant_time (symb_exec "reduce" (i32.sconst secret $x)))
