"""Modules for the tests of the validator, the binary format and the printer."""

from wat.source import Source
from wat.text import parse_module

# A valid module with every kind of field and of immediate.
EVERYTHING = r"""
(module $everything
  (rec (type $node (sub (struct (field (mut i8)) (field (ref null $node)))))
       (type $leaf (sub final $node (struct (field (mut i8)) (field (ref null $node)) (field f64)))))
  (type $bytes (array (mut i16)))
  (type $refs (array (mut funcref)))
  (type $unary (func (param i32) (result i32)))
  (import "env" "f" (func $imported (type $unary)))
  (import "env" "table" (table $small 1 9 funcref))
  (import "env" "memory" (memory $low 1))
  (import "env" "base" (global $base i32))
  (import "env" "tag" (tag $oops (param i32)))
  (table $big i64 2 (ref $unary) (ref.func $imported))
  (memory $high i64 1 2)
  (secret (i32.const 0) (i32.add (global.get $base) (i32.const 31)))
  (public $high (i64.const 8) (i64.const 15) (i32.const 255))
  (tag $bare)
  (global $count (mut i64) (i64.const -1))
  (global $root (ref $node) (struct.new $node (i32.const 1) (ref.null none)))
  (export "main" (func $main))
  (export "größe" (memory $high))
  (start $init)
  (elem (i32.const 0) func $main)
  (elem $spare funcref (ref.func $init) (ref.null func))
  (elem (table $big) (i64.const 1) (ref $unary) (ref.func $main))
  (elem declare func $casts)
  (data (i32.const 4) "a\00\"\\")
  (data $later "xy")
  (data (memory $high) (i64.const 0) "z")
  (func $init
    (memory.init $high $later (i64.const 0) (i32.const 0) (i32.const 1))
    (memory.copy $low $high (i32.const 0) (i64.const 0) (i32.const 1))
    (table.init $small $spare (i32.const 0) (i32.const 0) (i32.const 1))
    (table.copy $small $big (i32.const 0) (i64.const 0) (i32.const 1))
    (data.drop $later)
    (global.set $count (i64.load32_u $high offset=5000000000 align=2 (i64.const 0))))
  (func $main (type $unary) (param $x i32) (result i32) (local $v v128) (local f32 f32) (local $d f64)
    (local.set $v (v128.load16_lane $high 7 (i64.const 0) (v128.const i64x2 1 -1)))
    (local.set $v (i8x16.shuffle 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 31 (local.get $v) (local.get $v)))
    (local.set 2 (select (f32.const nan:0x1) (f32x4.extract_lane 3 (local.get $v)) (local.get $x)))
    (local.set $d (select (result f64) (f64.const -0) (f64.const 0.1) (local.get $x)))
    (block $out (result i32)
      (try_table (result i32) (catch $oops $out)
        (local.get $x)
        (loop (param i32) (result i32) (br_table 0 1 $out (local.get $x)))))
    (if (param i32) (result i32) (local.get $x) (then (throw $oops)) (else (call $imported)))
    (return_call_indirect $big (type $unary) (i64.const 0)))
  (func $casts (param $any anyref) (result (ref null $node)) (local $made (ref $bytes))
    (local.set $made (array.new_fixed $bytes 2 (i32.const 1) (i32.const 2)))
    (drop (array.get_s $bytes (local.get $made) (ref.test (ref null i31) (local.get $any))))
    (drop (array.new_elem $refs $spare (i32.const 0) (i32.const 1)))
    (drop (call_ref $unary (struct.get_u $node 0 (global.get $root)) (ref.func $main)))
    (drop (block (result exnref) (try_table (catch_all_ref 0)) (ref.null exn)))
    (ref.cast (ref $leaf) (br_on_cast 0 anyref (ref null $node) (local.get $any)))))
"""


def parse(text):
    return parse_module(Source("test.wat", text))


def section(code, content):
    """A section of less than 128 bytes."""
    return bytes([code, len(content)]) + content


def binary(*sections):
    return b"\0asm\1\0\0\0" + b"".join(sections)


def binary_with_body(body):
    """A module with one function of type [] -> []. The body includes its locals."""
    code = section(10, bytes([1, len(body)]) + body)
    return binary(section(1, b"\1\x60\0\0"), section(3, b"\1\0"), code)
