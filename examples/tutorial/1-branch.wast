;; Lesson 1: a branch on a secret.
(module
  ;; Is the guess higher than the secret PIN?
  (func (export "too_high") (param $guess i32) (param $pin i32) (result i32)
    (if (result i32) (i32.gt_u (local.get $guess) (local.get $pin))
      (then (i32.const 1))
      (else (i32.const 0)))))

(invoke "too_high" (i32.const 5000) (i32.const 1234))
(symb_exec "too_high" (i32.sconst public $guess) (i32.sconst secret $pin))
