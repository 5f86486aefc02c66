;; Lesson 5: is `select` a branch? That depends on the engine.
(module
  (func (export "choose") (param $bit i32) (param $a i32) (param $b i32) (result i32)
    (select (local.get $a) (local.get $b) (local.get $bit))))

(symb_exec "choose" (i32.sconst h) (i32.sconst l1) (i32.sconst l2))

;; Exercise: choose with a mask of all ones or all zeros, so that -S verifies it too.
