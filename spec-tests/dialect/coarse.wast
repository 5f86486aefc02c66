;; What the coarse analysis keeps, and how a finer attempt clears what it cannot.

(module
  (memory 1)
  (secret (i32.const 0) (i32.const 31))
  (public (i32.const 32) (i32.const 63))
  (public (i32.const 64) (i32.const 4095) (i32.const 0))

  (func $hash (param $x i32) (result i32) (local $i i32)
    (loop
      (local.set $x (i32.rotl (i32.mul (local.get $x) (i32.or (local.get $x) (i32.const 5))) (i32.const 11)))
      (br_if 0 (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 300))))
    (local.get $x))

  (func (export "length beside a limb") (param $length i32)
    (i32.store (i32.const 64) (local.get $length))
    (i32.store (i32.const 68) (call $hash (i32.load (i32.const 0))))
    (i64.store (i32.const 128) (i64.load (i32.const 64)))
    (if (i32.load (i32.const 128)) (then)))

  (func (export "limb beside a length")
    (i32.store (i32.const 68) (call $hash (i32.load (i32.const 0))))
    (i64.store (i32.const 128) (i64.load (i32.const 64)))
    (if (i32.load8_u (i32.const 132)) (then))) ;; leak: branch

  ;; The store spoils bytes 250 to 313, and no others.
  (func (export "secret index") (param $then i32)
    (i32.store8 offset=250 (i32.and (call $hash (i32.load (i32.const 0))) (i32.const 63)) (i32.const 1)) ;; leak: address
    (if (i32.load8_u (i32.const 249)) (then))
    (if (i32.load8_u (i32.const 314)) (then))
    (if (i32.load8_u (i32.const 313)) (then))) ;; leak: branch

  (func (export "deep public value") (local $n i32) (local $x i32)
    (local.set $x (i32.load (i32.const 32)))
    (loop
      (local.set $x (call $hash (i32.add (local.get $x) (i32.const 1))))
      (i32.store8 offset=64 (local.get $n) (i32.load8_u (i32.const 0)))
      (local.set $n (i32.add (local.get $n) (i32.lt_u (i32.and (local.get $x) (i32.const 15)) (i32.const 13))))
      (br_if 0 (i32.lt_u (local.get $n) (i32.const 40))))
    (if (i32.load8_u (i32.const 104)) (then)))

  ;; After the join, $a and $b may each be 1 or 2. In a real run they differ.
  (func (export "join that loses a relation") (param $l i32) (param $h i32)
    (if (local.get $l)
      (then (i32.store (i32.const 64) (i32.const 1)) (i32.store (i32.const 68) (i32.const 2)))
      (else (i32.store (i32.const 64) (i32.const 2)) (i32.store (i32.const 68) (i32.const 1))))
    (if (i32.eq (i32.load (i32.const 64)) (i32.load (i32.const 68)))
      (then (if (local.get $h) (then)))))

  (func (export "secret on one side of a join") (param $l i32) (param $h i32) (local $x i32)
    (if (i32.eq (local.get $l) (i32.const 77)) (then (local.set $x (local.get $h))))
    (if (local.get $x) (then))) ;; leak: branch

  (func (export "deep secret that cancels") (param $h i32)
    (local.set $h (call $hash (local.get $h)))
    (if (i32.xor (local.get $h) (local.get $h)) (then)))

  (func (export "always traps") (param $n i32) (param $h i32) (local $x i32)
    (local.set $x (i32.const 1))
    (loop
      (local.set $x (i32.mul (local.get $x) (i32.const 3)))
      (br_if 0 (i32.gt_s (local.tee $n (i32.sub (local.get $n) (i32.const 1))) (i32.const 0))))
    (if (i32.and (local.get $x) (i32.const 1)) (then unreachable)))

  (func (export "leaks, and always traps") (param $h i32)
    (if (local.get $h) (then)) ;; leak: branch
    unreachable)

  (func $zero (param i32) (result i32) (i32.sub (local.get 0) (local.get 0)))
  (func (export "traps on a declassified zero") (param $h i32)
    (if (i32.eqz (call $zero (local.get $h))) (then unreachable)))

  (func (export "float") (param f32 i32) (result i32) (local.get 1)))

(assert_constant_time (symb_exec "length beside a limb" (i32.sconst l)))
(assert_leak (symb_exec "limb beside a length"))
(assert_leak (symb_exec "secret index" (i32.const 0)))
;; summarised: 1
(assert_constant_time (symb_exec "deep public value"))
(assert_constant_time (symb_exec "join that loses a relation" (i32.sconst l) (i32.sconst h)))
(assert_leak (symb_exec "secret on one side of a join" (i32.sconst l) (i32.sconst h)))
(assert_constant_time (symb_exec "deep secret that cancels" (i32.sconst h)))

;; A proof needs a real run that returns.

;; unknown: every path traps
(symb_exec "always traps" (i32.sconst l1) (i32.sconst h) (assume (i32.le_u (i32.sconst l1) (i32.const 20))))
;; incomplete: every path traps
(assert_leak (symb_exec "leaks, and always traps" (i32.sconst h)))
;; unknown: every path traps
(symb_exec "traps on a declassified zero" (i32.sconst h) (declassify "zero"))
;; unknown: no run
(symb_exec "float" (f32.sconst l1) (i32.sconst h)
  (assume (f32.lt (f32.sconst l1) (f32.const 0))) (assume (f32.gt (f32.sconst l1) (f32.const 0))))
