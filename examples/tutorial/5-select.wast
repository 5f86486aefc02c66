;; Lesson 5: is `select` a branch? That depends on the engine.
(module
  (func (export "choose") (param $bit i32) (param $a i32) (param $b i32) (result i32)
    (select (local.get $a) (local.get $b) (local.get $bit))))

(symb_exec "choose" (i32.sconst secret $bit) (i32.sconst public $a) (i32.sconst public $b))
