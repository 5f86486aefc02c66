;; Lesson 3: a value that is made from a secret need not depend on it.
(module
  (func (export "cancel") (param $x i32)
    (br_if 0 (i32.sub (local.get $x) (local.get $x))))

  ;; Of x and x + 1 one is even, so their product is. No rule of the simplifier knows that.
  (func (export "parity") (param $x i32)
    (br_if 0 (i32.and (i32.mul (local.get $x) (i32.add (local.get $x) (i32.const 1)))
                      (i32.const 1)))))

(symb_exec "cancel" (i32.sconst secret $x))
(symb_exec "parity" (i32.sconst secret $x))
