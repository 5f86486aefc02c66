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

(module
  (type $box (struct (field i32)))
  (import "relwat.output" "show" (func $show (param exnref)))
  (tag $e (param anyref))
  (func $zero_or (param $other i32) (param $h i32) (result i31ref)
    (select (result i31ref) (ref.i31 (i32.const 0)) (ref.i31 (local.get $other)) (local.get $h)))
  (func (export "equal references") (param $h i32)
    (drop (call $zero_or (i32.const 0) (local.get $h)))
    (br_if 0 (local.get $h))) ;; leak: branch
  (func (export "different references") (param $h i32)
    (drop (call $zero_or (i32.const 1) (local.get $h)))
    (br_if 0 (local.get $h)))
  (func (export "wrapped twice") (param $h i32)
    (call $show
      (block (result exnref)
        (try_table (catch_all_ref 0) (throw $e (struct.new $box (local.get $h))))
        (unreachable)))))

;; A reference tells only what can be seen of it.
(assert_leak (symb_exec "equal references" (i32.sconst h) (declassify "zero_or")))
(assert_constant_time (symb_exec "different references" (i32.sconst h) (declassify "zero_or")))
;; unknown: is handed a secret
(symb_exec "wrapped twice" (i32.sconst h))

;; The invariant forgets that $x ends as 0. A replay must not confirm that suspect by giving the two runs,
;; which have read different bytes, different results of the public stub.
(module
  (import "relwat.public" "next" (func $next (result i32)))
  (memory 1)
  (public (i32.const 0) (i32.const 999))
  (func (export "f") (param $n i32) (param $h i32) (local $x i32) (local $y i32)
    (drop (i32.load (i32.const 0)))
    (drop (i32.load (i32.and (local.get $h) (i32.const 255)))) ;; leak: address
    (local.set $n (i32.shl (i32.add (i32.and (local.get $n) (i32.const 7)) (i32.const 1)) (i32.const 1)))
    (loop
      (local.set $x (i32.xor (local.get $x) (local.get $h)))
      (local.set $y (call $next))
      (br_if 0 (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (br_if 0 (i32.and (i32.xor (local.get $x) (local.get $y)) (i32.const 2)))))

(assert_leak (symb_exec "f" (i32.sconst l) (i32.sconst h)) "address")
