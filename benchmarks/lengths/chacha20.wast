;; crypto_stream_chacha20(stream, length, nonce, key)
(symb_exec "crypto_stream_chacha20"
  (i32.sconst 40960) (i64.sconst l1) (i32.sconst 40032) (i32.sconst 40000)
  (assume (i64.le_u (i64.sconst l1) (i64.const 16384))))
