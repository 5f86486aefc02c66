;; Loops that are too long to unroll, or whose paths multiply.

(module
  (memory 17)
  (secret (i32.const 0) (i32.const 31))
  (public (i32.const 32) (i32.const 1023))
  (public (i32.const 2000) (i32.const 2003) (i32.const 0))
  (global $total (mut i32) (i32.const 0))

  (func (export "public bytes") (param $h i32) (result i32) (local $i i32)
    (loop
      (if (i32.load8_u offset=32 (local.get $i))
        (then (local.set $h (i32.mul (local.get $h) (local.get $h)))))
      (br_if 0 (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 200))))
    (local.get $h))

  (func (export "count") (param $h i32) (param $wanted i32) (local $i i32) (local $count i32)
    (loop
      (if (i32.load8_u offset=32 (local.get $i))
        (then (local.set $count (i32.add (local.get $count) (i32.const 1)))))
      (br_if 0 (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 200))))
    (br_if 0 (i32.ne (local.get $count) (local.get $wanted)))
    (br_if 0 (local.get $h))) ;; leak: branch

  ;; Writes 1024..1024+n-1, and then branches on the byte at $then.
  (func (export "frame") (param $n i32) (param $then i32) (param $h i32) (local $i i32)
    (i32.store8 (local.get $then) (i32.const 0))
    (block (loop
      (br_if 1 (i32.ge_u (local.get $i) (local.get $n)))
      (i32.store8 offset=1024 (local.get $i) (local.get $h))
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (br 0)))
    (br_if 0 (i32.load8_u (local.get $then)))) ;; leak: branch

  (func (export "late branch") (param $n i32) (param $h i32) (local $i i32)
    (loop
      (if (i32.eq (local.get $i) (i32.const 5000))
        (then (if (local.get $h) (then)))) ;; leak: branch
      (br_if 0 (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (local.get $n)))))

  (func (export "late flow") (param $n i32) (param $h i32) (local $i i32) (local $x i32)
    (loop
      (if (local.get $x) (then)) ;; leak: branch
      (if (i32.eq (local.get $i) (i32.const 700)) (then (local.set $x (local.get $h))))
      (br_if 0 (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (local.get $n)))))

  ;; The secret takes a round to pass through each variable.
  (func (export "chain") (param $n i32) (param $h i32) (local $a i32) (local $b i32) (local $c i32)
    (loop
      (local.set $c (local.get $b)) (local.set $b (global.get $total))
      (global.set $total (i32.load (i32.const 2000)))
      (i32.store (i32.const 2000) (local.get $a)) (local.set $a (local.get $h))
      (br_if 0 (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (br_if 0 (local.get $c))) ;; leak: branch

  ;; $x is $h after an odd number of rounds and 0 after an even one, which no invariant here can say.
  (func (export "parity") (param $n i32) (param $h i32) (local $x i32)
    (local.set $n (i32.shl (local.get $n) (i32.const 1)))
    (block (loop
      (br_if 1 (i32.eqz (local.get $n)))
      (local.set $x (i32.xor (local.get $x) (local.get $h)))
      (local.set $n (i32.sub (local.get $n) (i32.const 1)))
      (br 0)))
    (br_if 0 (local.get $x)))

  ;; Each round takes min(n, 64) bytes, so only the sum of pointer and length is fixed.
  (func (export "chunks") (param $n i32) (param $h i32) (local $p i32) (local $take i32) (local $j i32)
    (local.set $p (i32.const 1024))
    (i32.store8 (i32.const 5120) (i32.const 0))
    (block (loop
      (br_if 1 (i32.eqz (local.get $n)))
      (local.set $take (select (local.get $n) (i32.const 64) (i32.lt_u (local.get $n) (i32.const 64))))
      (local.set $j (i32.const 0))
      (loop
        (i32.store8 (i32.add (local.get $p) (local.get $j)) (local.get $h))
        (br_if 0 (i32.ne (local.tee $j (i32.add (local.get $j) (i32.const 1))) (local.get $take))))
      (local.set $p (i32.add (local.get $p) (local.get $take)))
      (local.set $n (i32.sub (local.get $n) (local.get $take)))
      (br 0)))
    (br_if 0 (i32.load8_u (i32.const 5120)))) ;; leak: branch

  ;; A loop's own parameters, and a 64-bit counter.
  (func (export "parameters") (param $n i64) (param $h i32) (result i32)
    (local.get $h) (local.get $n)
    (loop (param i32 i64) (result i32)
      (local.set $n) (i32.rotl (i32.const 3))
      (br_if 0 (i64.sub (local.get $n) (i64.const 1)) (i64.ne (local.get $n) (i64.const 0)))
      (drop)))

  ;; The first loop makes public what was blank, as far as the second one reads.
  (func (export "copy, then use") (param $n i32) (param $more i32) (local $i i32)
    (block (loop
      (br_if 1 (i32.ge_u (local.get $i) (local.get $n)))
      (i32.store8 offset=4096 (local.get $i) (i32.load8_u offset=32 (i32.and (local.get $i) (i32.const 255))))
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (br 0)))
    (local.set $n (i32.add (local.get $n) (local.get $more)))
    (block (loop
      (br_if 1 (i32.eqz (local.get $n)))
      (local.set $n (i32.sub (local.get $n) (i32.const 1)))
      (br_if 0 (i32.load8_u offset=4096 (local.get $n))) ;; leak: branch
      (br 0)))))

;; summarised: 1
(assert_constant_time (symb_exec "public bytes" (i32.sconst h)))

;; summarised: 1
(assert_constant_time (symb_exec "count" (i32.sconst h) (i32.sconst 201)))
(assert_leak (symb_exec "count" (i32.sconst h) (i32.sconst 200)))

;; summarised: 1
(assert_constant_time (symb_exec "frame" (i32.sconst l1) (i32.sconst 1001024) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 1000000)))))
(assert_leak (symb_exec "frame" (i32.sconst l1) (i32.sconst 4023) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 3000)))))

;; A witness may need thousands of rounds.
(assert_leak (symb_exec "late branch" (i32.sconst l) (i32.sconst h)))
(assert_constant_time (symb_exec "late branch" (i32.sconst l1) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 5000)))))
(assert_leak (symb_exec "late flow" (i32.sconst l) (i32.sconst h)))
(assert_constant_time (symb_exec "late flow" (i32.sconst l1) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 701)))))
(assert_leak (symb_exec "chain" (i32.sconst l) (i32.sconst h)))

;; Unrolling removes a suspect that an invariant leaves.
;; summarised: 0
(assert_constant_time (symb_exec "parity" (i32.sconst l1) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 50)))))

;; summarised: 2
(assert_constant_time (symb_exec "chunks" (i32.sconst l1) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 4096)))))
(assert_leak (symb_exec "chunks" (i32.sconst l1) (i32.sconst h)
  (assume (i32.le_u (i32.sconst l1) (i32.const 4097)))))

;; summarised: 1
(assert_constant_time (symb_exec "parameters" (i64.sconst l) (i32.sconst h)))

;; summarised: 2
(assert_constant_time (symb_exec "copy, then use" (i32.sconst l1) (i32.sconst 0)
  (assume (i32.le_u (i32.sconst l1) (i32.const 1000000)))))
(assert_leak (symb_exec "copy, then use" (i32.sconst l1) (i32.sconst 1)
  (assume (i32.le_u (i32.sconst l1) (i32.const 1000000)))))

;; What lies beyond a walking pointer is unchanged, as the header behind an allocation must be.
(module
  (memory 17)
  (public (i32.const 0) (i32.const 1114111) (i32.const 0))
  (func $look (param i32)
    (br_if 0 (i32.load8_u offset=1024 (local.get 0)))) ;; leak: branch

  ;; Writes $width bytes at each of n steps up or down from 1024 + $from, and looks at one more.
  (func (export "walk") (param $n i32) (param $h i32) (param $from i32) (param $step i32) (param $width i32)
    (param $past i32) (local $i i32)
    (block (loop
      (br_if 1 (i32.eq (local.get $i) (local.get $n)))
      (memory.fill (i32.add (local.get $from) (i32.const 1024)) (local.get $h) (local.get $width))
      (local.set $from (i32.add (local.get $from) (local.get $step)))
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (br 0)))
    (br_if 0 (i32.lt_u (local.get $n) (i32.const 10)))
    (call $look (i32.add (local.get $from) (local.get $past))))

  ;; The pointer goes back to the start after 8 steps, so what it wrote lies ahead of it.
  (func (export "ring") (param $n i32) (param $h i32) (local $p i32)
    (block (loop
      (br_if 1 (i32.eqz (local.get $n)))
      (if (i32.lt_u (local.get $p) (i32.const 7)) (then (i32.store8 offset=1024 (local.get $p) (local.get $h))))
      (local.set $p (i32.add (local.get $p) (i32.const 1)))
      (if (i32.eq (local.get $p) (i32.const 8)) (then (local.set $p (i32.const 0))))
      (local.set $n (i32.sub (local.get $n) (i32.const 1)))
      (br 0)))
    (call $look (i32.or (local.get $p) (i32.const 1)))))

;; summarised: 1
(assert_constant_time
  (symb_exec "walk" (i32.sconst l1) (i32.sconst h) (i32.const 0) (i32.const 1) (i32.const 1) (i32.const 0)
    (assume (i32.le_u (i32.sconst l1) (i32.const 1000000)))))
(assert_leak
  (symb_exec "walk" (i32.sconst l1) (i32.sconst h) (i32.const 0) (i32.const 1) (i32.const 1) (i32.const -1)
    (assume (i32.le_u (i32.sconst l1) (i32.const 1000000)))))
(assert_leak
  (symb_exec "walk" (i32.sconst l1) (i32.sconst h) (i32.const 0) (i32.const 1) (i32.const 2) (i32.const 0)
    (assume (i32.le_u (i32.sconst l1) (i32.const 1000000)))))
;; summarised: 1
(assert_constant_time
  (symb_exec "walk" (i32.sconst l1) (i32.sconst h) (i32.const 1000000) (i32.const -4) (i32.const 4) (i32.const 3)
    (assume (i32.le_u (i32.sconst l1) (i32.const 250000)))))
(assert_leak
  (symb_exec "walk" (i32.sconst l1) (i32.sconst h) (i32.const 1000000) (i32.const -4) (i32.const 4) (i32.const 4)
    (assume (i32.le_u (i32.sconst l1) (i32.const 250000)))))
(assert_leak (symb_exec "ring" (i32.sconst l) (i32.sconst h)))
