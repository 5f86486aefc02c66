;; The workloads of benchmarks/concrete.py. Each takes a size and returns a checksum.
(module
  (memory 2)

  ;; A xorshift generator, summed.
  (func (export "loops") (param $n i32) (result i32) (local $x i32) (local $sum i32)
    (local.set $x (i32.const 1))
    (loop $round
      (local.set $x (i32.xor (local.get $x) (i32.shl (local.get $x) (i32.const 13))))
      (local.set $x (i32.xor (local.get $x) (i32.shr_u (local.get $x) (i32.const 17))))
      (local.set $x (i32.xor (local.get $x) (i32.shl (local.get $x) (i32.const 5))))
      (local.set $sum (i32.add (local.get $sum) (local.get $x)))
      (br_if $round (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $sum))

  (func $fib (export "calls") (param $n i32) (result i32)
    (if (result i32) (i32.lt_u (local.get $n) (i32.const 2))
      (then (local.get $n))
      (else
        (i32.add
          (call $fib (i32.sub (local.get $n) (i32.const 1)))
          (call $fib (i32.sub (local.get $n) (i32.const 2)))))))

  ;; Each round reads a word and a byte, and writes a word and a byte.
  (func (export "memory") (param $n i32) (result i32) (local $at i32)
    (loop $round
      (local.set $at (i32.and (i32.shl (local.get $n) (i32.const 2)) (i32.const 0xfffc)))
      (i32.store (local.get $at) (i32.add (i32.load offset=4 (local.get $at)) (local.get $n)))
      (i32.store8 offset=65536 (local.get $at) (i32.load8_u (local.get $at)))
      (br_if $round (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (i32.load (i32.const 4)))

  ;; SHA-256 of $n blocks of zeros, of which the first word is returned.
  ;; The constants are at 1024, the state at 1280, and the message schedule at 1536.
  (func (export "hash") (param $n i32) (result i32) (local $i i32)
    (loop $copy
      (i32.store offset=1280 (local.get $i) (i32.load offset=1312 (local.get $i)))
      (i64.store offset=1536 (i32.shl (local.get $i) (i32.const 1)) (i64.const 0))
      (br_if $copy (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 4))) (i32.const 32))))
    (local.set $i (local.get $n))
    (loop $block
      (call $compress)
      (br_if $block (local.tee $i (i32.sub (local.get $i) (i32.const 1)))))
    (i32.store (i32.const 1536) (i32.const 0x80000000))
    (i32.store (i32.const 1596) (i32.shl (local.get $n) (i32.const 9)))
    (call $compress)
    (i32.load (i32.const 1280)))

  (func $compress
    (local $a i32) (local $b i32) (local $c i32) (local $d i32) (local $e i32) (local $f i32) (local $g i32)
    (local $h i32) (local $i i32) (local $s i32) (local $t i32)
    (loop $schedule
      (local.set $s (i32.load offset=1540 (local.get $i)))
      (local.set $t (i32.load offset=1592 (local.get $i)))
      (i32.store offset=1600 (local.get $i)
        (i32.add
          (i32.add (i32.load offset=1536 (local.get $i)) (i32.load offset=1572 (local.get $i)))
          (i32.add
            (i32.xor
              (i32.xor (i32.rotr (local.get $s) (i32.const 7)) (i32.rotr (local.get $s) (i32.const 18)))
              (i32.shr_u (local.get $s) (i32.const 3)))
            (i32.xor
              (i32.xor (i32.rotr (local.get $t) (i32.const 17)) (i32.rotr (local.get $t) (i32.const 19)))
              (i32.shr_u (local.get $t) (i32.const 10))))))
      (br_if $schedule (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 4))) (i32.const 192))))
    (local.set $a (i32.load (i32.const 1280)))
    (local.set $b (i32.load (i32.const 1284)))
    (local.set $c (i32.load (i32.const 1288)))
    (local.set $d (i32.load (i32.const 1292)))
    (local.set $e (i32.load (i32.const 1296)))
    (local.set $f (i32.load (i32.const 1300)))
    (local.set $g (i32.load (i32.const 1304)))
    (local.set $h (i32.load (i32.const 1308)))
    (local.set $i (i32.const 0))
    (loop $round
      (local.set $s
        (i32.add
          (i32.add
            (i32.add (local.get $h) (i32.load offset=1024 (local.get $i)))
            (i32.load offset=1536 (local.get $i)))
          (i32.add
            (i32.xor
              (i32.xor (i32.rotr (local.get $e) (i32.const 6)) (i32.rotr (local.get $e) (i32.const 11)))
              (i32.rotr (local.get $e) (i32.const 25)))
            (i32.xor (local.get $g) (i32.and (local.get $e) (i32.xor (local.get $f) (local.get $g)))))))
      (local.set $t
        (i32.add
          (i32.xor
            (i32.xor (i32.rotr (local.get $a) (i32.const 2)) (i32.rotr (local.get $a) (i32.const 13)))
            (i32.rotr (local.get $a) (i32.const 22)))
          (i32.or
            (i32.and (local.get $a) (local.get $b))
            (i32.and (local.get $c) (i32.or (local.get $a) (local.get $b))))))
      (local.set $h (local.get $g))
      (local.set $g (local.get $f))
      (local.set $f (local.get $e))
      (local.set $e (i32.add (local.get $d) (local.get $s)))
      (local.set $d (local.get $c))
      (local.set $c (local.get $b))
      (local.set $b (local.get $a))
      (local.set $a (i32.add (local.get $s) (local.get $t)))
      (br_if $round (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 4))) (i32.const 256))))
    (i32.store (i32.const 1280) (i32.add (i32.load (i32.const 1280)) (local.get $a)))
    (i32.store (i32.const 1284) (i32.add (i32.load (i32.const 1284)) (local.get $b)))
    (i32.store (i32.const 1288) (i32.add (i32.load (i32.const 1288)) (local.get $c)))
    (i32.store (i32.const 1292) (i32.add (i32.load (i32.const 1292)) (local.get $d)))
    (i32.store (i32.const 1296) (i32.add (i32.load (i32.const 1296)) (local.get $e)))
    (i32.store (i32.const 1300) (i32.add (i32.load (i32.const 1300)) (local.get $f)))
    (i32.store (i32.const 1304) (i32.add (i32.load (i32.const 1304)) (local.get $g)))
    (i32.store (i32.const 1308) (i32.add (i32.load (i32.const 1308)) (local.get $h))))

  ;; The fractions of the cube roots of the first 64 primes, and of the square roots of the first 8.
  (data (i32.const 1024)
    "\98\2f\8a\42\91\44\37\71\cf\fb\c0\b5\a5\db\b5\e9\5b\c2\56\39\f1\11\f1\59\a4\82\3f\92\d5\5e\1c\ab"
    "\98\aa\07\d8\01\5b\83\12\be\85\31\24\c3\7d\0c\55\74\5d\be\72\fe\b1\de\80\a7\06\dc\9b\74\f1\9b\c1"
    "\c1\69\9b\e4\86\47\be\ef\c6\9d\c1\0f\cc\a1\0c\24\6f\2c\e9\2d\aa\84\74\4a\dc\a9\b0\5c\da\88\f9\76"
    "\52\51\3e\98\6d\c6\31\a8\c8\27\03\b0\c7\7f\59\bf\f3\0b\e0\c6\47\91\a7\d5\51\63\ca\06\67\29\29\14"
    "\85\0a\b7\27\38\21\1b\2e\fc\6d\2c\4d\13\0d\38\53\54\73\0a\65\bb\0a\6a\76\2e\c9\c2\81\85\2c\72\92"
    "\a1\e8\bf\a2\4b\66\1a\a8\70\8b\4b\c2\a3\51\6c\c7\19\e8\92\d1\24\06\99\d6\85\35\0e\f4\70\a0\6a\10"
    "\16\c1\a4\19\08\6c\37\1e\4c\77\48\27\b5\bc\b0\34\b3\0c\1c\39\4a\aa\d8\4e\4f\ca\9c\5b\f3\6f\2e\68"
    "\ee\82\8f\74\6f\63\a5\78\14\78\c8\84\08\02\c7\8c\fa\ff\be\90\eb\6c\50\a4\f7\a3\f9\be\f2\78\71\c6")
  (data (i32.const 1312)
    "\67\e6\09\6a\85\ae\67\bb\72\f3\6e\3c\3a\f5\4f\a5\7f\52\0e\51\8c\68\05\9b\ab\d9\83\1f\19\cd\e0\5b"))
