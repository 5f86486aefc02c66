;; crypto_onetimeauth_poly1305_donna(tag, message, length, key)
(symb_exec "crypto_onetimeauth_poly1305_donna"
  (i32.sconst 40064) (i32.sconst 40960) (i64.sconst l1) (i32.sconst 40000)
  (assume (i64.le_u (i64.sconst l1) (i64.const 16384))))
