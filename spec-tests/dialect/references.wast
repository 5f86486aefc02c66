;; Secrets in globals, tables, exceptions and garbage-collected objects.

(module
  (type $pair (struct (field (mut i32)) (field (mut i8))))
  (type $row (array (mut i32)))
  (type $f (func))
  (global $g (mut i32) (i32.const 0))
  (table $t 4 anyref)
  (table $functions 2 funcref)
  (elem (table $functions) (i32.const 0) func $nop $other)
  (tag $e (param i32 i32))
  (tag $none)
  (func $nop) (func $other)

  (func $use (param i32)
    (br_if 0 (local.get 0))) ;; leak: branch
  (func $maybe (param i32) (result anyref)
    (select (result anyref) (ref.null any) (ref.i31 (i32.const 1)) (local.get 0)))
  (func $either (param i32) (result (ref $pair))
    (select (result (ref $pair)) (struct.new_default $pair) (struct.new_default $pair) (local.get 0)))

  (func (export "global") (param i32) (global.set $g (local.get 0)) (call $use (global.get $g)))

  (func (export "table.get") (param i32)
    (drop (table.get $t (local.get 0)))) ;; leak: address
  (func (export "table.fill") (param i32)
    (table.fill $t (i32.const 0) (ref.null any) (local.get 0))) ;; leak: size
  (func (export "table.grow") (param i32)
    (drop (table.grow $t (ref.null any) (i32.and (local.get 0) (i32.const 3))))) ;; leak: size
  (func (export "through a table") (param $to i32) (param $from i32) (param $h i32)
    (table.set $t (local.get $to) (call $maybe (local.get $h)))
    (call $use (ref.is_null (table.get $t (local.get $from)))))
  (func (export "secret callee") (param i32)
    (table.set $functions (i32.const 0) (select (result funcref) (ref.func $nop) (ref.func $other) (local.get 0)))
    (call_indirect $functions (type $f) (i32.const 1))
    (call_indirect $functions (type $f) (i32.const 0))) ;; leak: call

  (func (export "br_on_null") (param i32)
    (drop (br_on_null 0 (call $maybe (local.get 0))))) ;; leak: branch
  (func (export "br_on_non_null") (param i32) (result anyref)
    (br_on_non_null 0 (call $maybe (local.get 0))) ;; leak: branch
    (ref.null any))
  (func (export "br_on_cast") (param i32) (result anyref)
    (br_on_cast 0 anyref (ref i31) (call $maybe (local.get 0)))) ;; leak: branch
  (func (export "ref.cast") (param i32) (result anyref)
    (ref.cast (ref i31) (call $maybe (local.get 0)))) ;; leak: trap
  (func (export "i31") (param i32)
    (call $use (i31.get_s (ref.i31 (local.get 0)))))
  (func (export "i31 drops a bit") (param i32)
    (call $use (i31.get_u (ref.i31 (i32.shl (local.get 0) (i32.const 31))))))
  (func (export "ref.eq") (param i32)
    (call $use (ref.eq (ref.i31 (local.get 0)) (ref.i31 (i32.const 5)))))

  (func (export "field") (param i32 i32)
    (call $use (struct.get_u $pair 1 (struct.new $pair (local.get 0) (i32.shl (local.get 1) (i32.const 7))))))
  (func (export "object") (param i32)
    (drop (struct.get $pair 0 (call $either (local.get 0))))) ;; leak: address
  (func (export "alias") (param $l i32) (param $h i32) (local $a (ref $pair))
    (local.set $a (struct.new_default $pair))
    (struct.set $pair 0
      (select (result (ref $pair)) (local.get $a) (struct.new_default $pair) (local.get $l)) (local.get $h))
    (call $use (struct.get $pair 0 (local.get $a))))
  (func (export "array.get") (param i32)
    (drop (array.get $row (array.new_default $row (i32.const 4)) (local.get 0)))) ;; leak: address
  (func (export "array.new") (param i32)
    (drop (array.new_default $row (local.get 0)))) ;; leak: size
  (func (export "element") (param $to i32) (param $h i32) (local $a (ref $row))
    (local.set $a (array.new_default $row (i32.const 4)))
    (array.set $row (local.get $a) (local.get $to) (local.get $h))
    (array.copy $row $row (local.get $a) (i32.const 0) (local.get $a) (i32.const 2) (i32.const 2))
    (call $use (array.get $row (local.get $a) (i32.const 1))))

  (func $throw (param i32 i32) (throw $e (local.get 0) (local.get 1)))
  (func (export "payload") (param i32 i32)
    (block $caught (result i32 i32)
      (try_table (catch $e $caught) (call $throw (local.get 0) (local.get 1)))
      (return))
    (call $use) (drop))
  (func (export "throw_ref") (param i32)
    (try_table (catch_all 0)
      (throw_ref ;; leak: branch
        (select (result exnref)
          (block (result exnref) (try_table (catch_all_ref 0) (throw $none)) (unreachable))
          (block (result exnref)
            (try_table (catch_all_ref 0) (call $throw (i32.const 0) (i32.const 0))) (unreachable))
          (local.get 0))))))

(assert_leak (symb_exec "global" (i32.sconst h)) "branch")

(assert_leak (symb_exec "table.get" (i32.sconst h)) "address")
(assert_constant_time (symb_exec "table.get" (i32.sconst l)))
;; incomplete: only runs that agree
(assert_leak (symb_exec "table.fill" (i32.sconst h)) "size")
(assert_constant_time (symb_exec "table.fill" (i32.sconst l)))
;; incomplete: only runs that agree
(assert_leak (symb_exec "table.grow" (i32.sconst h)) "size")
(assert_leak (symb_exec "through a table" (i32.sconst l) (i32.sconst l) (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "through a table" (i32.sconst l1) (i32.sconst l2) (i32.sconst h)
  (assume (i32.ne (i32.sconst l1) (i32.sconst l2)))))
(assert_leak (symb_exec "secret callee" (i32.sconst h)) "call")

(assert_leak (symb_exec "br_on_null" (i32.sconst h)) "branch")
(assert_leak (symb_exec "br_on_non_null" (i32.sconst h)) "branch")
(assert_leak (symb_exec "br_on_cast" (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "br_on_cast" (i32.sconst l)))
(assert_leak (symb_exec "ref.cast" (i32.sconst h)) "trap")
(assert_leak (symb_exec "i31" (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "i31 drops a bit" (i32.sconst h)))
(assert_leak (symb_exec "ref.eq" (i32.sconst h)) "branch")

(assert_constant_time (symb_exec "field" (i32.sconst h) (i32.sconst l)))
(assert_leak (symb_exec "field" (i32.sconst l) (i32.sconst h)) "branch")
(assert_leak (symb_exec "object" (i32.sconst h)) "address")
(assert_constant_time (symb_exec "object" (i32.sconst l)))
(assert_leak (symb_exec "alias" (i32.sconst l) (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "alias" (i32.sconst l1) (i32.sconst h) (assume (i32.eqz (i32.sconst l1)))))
(assert_leak (symb_exec "array.get" (i32.sconst h)) "address")
;; incomplete: only runs that agree
(assert_leak (symb_exec "array.new" (i32.sconst h1) (assume (i32.lt_u (i32.sconst h1) (i32.const 3)))) "size")
(assert_constant_time (symb_exec "array.new" (i32.sconst l1) (assume (i32.lt_u (i32.sconst l1) (i32.const 9)))))
;; unknown: possible values
(symb_exec "array.new" (i32.sconst l1) (assume (i32.lt_u (i32.sconst l1) (i32.const 2000))))
(assert_leak (symb_exec "element" (i32.sconst l) (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "element" (i32.sconst l1) (i32.sconst h) (assume (i32.ne (i32.sconst l1) (i32.const 3)))))

(assert_constant_time (symb_exec "payload" (i32.sconst h) (i32.sconst l)))
(assert_leak (symb_exec "payload" (i32.sconst l) (i32.sconst h)) "branch")
(assert_leak (symb_exec "throw_ref" (i32.sconst h)) "branch")
(assert_constant_time (symb_exec "throw_ref" (i32.sconst l)))

;; A leak shows even if the instruction then ends the run, and not by a trap.
(module
  (type $row (array i8))
  (tag $a) (tag $b)
  (func (export "uncaught") (param $h i32)
    (throw_ref ;; leak: branch
      (select (result exnref)
        (block (result exnref) (try_table (catch_all_ref 0) (throw $a)) (unreachable))
        (block (result exnref) (try_table (catch_all_ref 0) (throw $b)) (unreachable))
        (local.get $h))))
  (func (export "huge") (param $h i32)
    (drop (array.new_default $row (i32.shl (local.get $h) (i32.const 31)))))) ;; leak: size

;; incomplete: every path traps
(assert_leak (symb_exec "uncaught" (i32.sconst h)) "branch")
;; incomplete: only runs that agree
(assert_leak (symb_exec "huge" (i32.sconst h)) "size")
