;; Lesson 11: known bits and joins.
(module
  (memory 1)

  ;; One word holds a public length of 0x10, and below that a byte of the key.
  (func (export "pack") (param $key i32) (param $high i32) (result i32)
    (local $word i32)
    (local.set $word (i32.or (i32.const 0x1000) (i32.and (local.get $key) (i32.const 0xff))))
    (if (local.get $high)
      (then (local.set $word (i32.and (local.get $word) (i32.const 0xfff0))))
      (else (local.set $word (i32.and (local.get $word) (i32.const 0xff0f)))))
    (i32.load8_u (i32.shr_u (local.get $word) (i32.const 8)))))

(symb_exec "pack" (i32.sconst secret $key) (i32.sconst public $high))
