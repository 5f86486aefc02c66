;; crypto_hash_sha256(digest, message, length)
(symb_exec "crypto_hash_sha256"
  (i32.sconst 40064) (i32.sconst 40960) (i64.sconst l1)
  (assume (i64.le_u (i64.sconst l1) (i64.const 16384))))
