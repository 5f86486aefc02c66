;; Declassification, and host functions.

(module
  (import "spectest" "print_i32" (func $print (param i32)))
  (memory 1)
  (func $is_valid (export "is_valid") (param i32) (result i32) (i32.eq (local.get 0) (i32.const 1234)))
  (func $by_tail_call (param i32) (result i32) (return_call $is_valid (local.get 0)))
  (func $leaky (param i32) (result i32)
    (if (result i32) (local.get 0) (then (i32.const 1)) (else (i32.const 0)))) ;; leak: branch

  (func (export "open") (param i32)
    (br_if 0 (call $is_valid (local.get 0)))) ;; leak: branch
  (func (export "tail") (param i32) (br_if 0 (call $by_tail_call (local.get 0))))
  (func (export "same value") (param i32)
    (drop (call $is_valid (local.get 0)))
    (br_if 0 (i32.eq (local.get 0) (i32.const 1234))))
  (func (export "more than that") (param i32)
    (br_if 0 (call $is_valid (local.get 0)))
    (br_if 0 (local.get 0))) ;; leak: branch
  (func (export "keeps its range") (param i32)
    (if (i32.gt_u (call $is_valid (local.get 0)) (i32.const 1)) (then (call $print (local.get 0)))))
  (func (export "inside") (param i32) (drop (call $leaky (local.get 0))))

  (func (export "print") (param i32) (call $print (local.get 0)))
  (func (export "print nothing") (param i32) (call $print (i32.xor (local.get 0) (local.get 0))))
  (func (export "print or branch") (param $l i32) (param $h i32)
    (if (local.get $l) (then (call $print (local.get $h))))
    (br_if 0 (local.get $h)))) ;; leak: branch

(assert_leak (symb_exec "open" (i32.sconst h)))
(assert_constant_time (symb_exec "open" (i32.sconst h) (declassify "is_valid")))
(assert_constant_time (symb_exec "tail" (i32.sconst h) (declassify "by_tail_call")))
(assert_constant_time (symb_exec "same value" (i32.sconst h) (declassify "is_valid")))
(assert_constant_time (symb_exec "keeps its range" (i32.sconst h) (declassify "is_valid")))

;; Only the results are public: not the arguments, nor how they were computed.
(assert_leak (symb_exec "more than that" (i32.sconst h) (declassify "is_valid")))
(assert_leak (symb_exec "inside" (i32.sconst h) (declassify "leaky")))

(assert_constant_time (symb_exec "print" (i32.sconst l)))
(assert_constant_time (symb_exec "print nothing" (i32.sconst h)))
;; unknown: is handed a secret
(symb_exec "print" (i32.sconst h))
;; incomplete: is handed a secret
(assert_leak (symb_exec "print or branch" (i32.sconst l) (i32.sconst h)))
