;; Lesson 2: an address that depends on a secret.
(module
  (memory 1)
  (data (i32.const 64) "\0c\05\06\0b\09\00\0a\0d\03\0e\0f\08\04\07\01\02")  ;; a 4-bit S-box

  (func (export "substitute") (param $key i32) (result i32)
    (i32.load8_u (i32.add (i32.const 64) (i32.and (local.get $key) (i32.const 15))))))

(symb_exec "substitute" (i32.sconst secret $key))
