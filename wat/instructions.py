"""The table of all instructions, which drives the parser, printer, decoder, encoder and validator.

A row of the table is a run of instructions with consecutive codes, the same type and the same immediates.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product

from wat.features import Feature
from wat.opcode import Immediate, Opcode
from wat.types import AbstractHeap, NumType, RefType, ValType

_TYPES: dict[str, ValType] = {
    **{t.value: t for t in NumType},
    "eqref": RefType(True, AbstractHeap.EQ),
    "i31ref": RefType(True, AbstractHeap.I31),
    "i31": RefType(False, AbstractHeap.I31),
    "arrayref": RefType(True, AbstractHeap.ARRAY),
}

# The columns:
# 1. The first code in hexadecimal, after its prefix byte if it has one.
# 2. The names. One that starts with a dot continues the name before it: `i32.eq .ne` ends with `i32.ne`.
# 3. The type, unless it depends on the immediates or the context.
# 4. The immediates. MEMARG:4 accesses four bytes, and LANE:4 picks one of four lanes.
_CONTROL = """
00     | unreachable                              |                  |
01     | nop                                      | ->               |
02     | block loop if                            |                  | BLOCK_TYPE
05     | else                                     |                  |
08     | throw                                    |                  | TAG
0a     | throw_ref end                            |                  |
0c     | br br_if                                 |                  | LABEL
0e     | br_table                                 |                  | LABELS LABEL
0f     | return                                   |                  |
10     | call                                     |                  | FUNC
11     | call_indirect                            |                  | TYPE_USE TABLE
12     | return_call                              |                  | FUNC
13     | return_call_indirect                     |                  | TYPE_USE TABLE
14     | call_ref return_call_ref                 |                  | TYPE
1a     | drop                                     |                  |
1b     | select                                   |                  | RESULTS
1f     | try_table                                |                  | BLOCK_TYPE CATCHES
20     | local.get .set .tee                      |                  | LOCAL
23     | global.get .set                          |                  | GLOBAL
d5     | br_on_null br_on_non_null                |                  | LABEL
fb 18  | br_on_cast br_on_cast_fail               |                  | LABEL REF_TYPE REF_TYPE
"""

_TABLES_AND_MEMORIES = """
25     | table.get .set                           |                  | TABLE
fc 0c  | table.init                               |                  | ELEM TABLE
fc 0d  | elem.drop                                | ->               | ELEM
fc 0e  | table.copy                               |                  | TABLE TABLE
fc 0f  | table.grow .size .fill                   |                  | TABLE
28     | i32.load                                 | i32 -> i32       | MEMARG:4
29     | i64.load                                 | i32 -> i64       | MEMARG:8
2a     | f32.load                                 | i32 -> f32       | MEMARG:4
2b     | f64.load                                 | i32 -> f64       | MEMARG:8
2c     | i32.load8_s .load8_u                     | i32 -> i32       | MEMARG:1
2e     | i32.load16_s .load16_u                   | i32 -> i32       | MEMARG:2
30     | i64.load8_s .load8_u                     | i32 -> i64       | MEMARG:1
32     | i64.load16_s .load16_u                   | i32 -> i64       | MEMARG:2
34     | i64.load32_s .load32_u                   | i32 -> i64       | MEMARG:4
36     | i32.store                                | i32 i32 ->       | MEMARG:4
37     | i64.store                                | i32 i64 ->       | MEMARG:8
38     | f32.store                                | i32 f32 ->       | MEMARG:4
39     | f64.store                                | i32 f64 ->       | MEMARG:8
3a     | i32.store8                               | i32 i32 ->       | MEMARG:1
3b     | i32.store16                              | i32 i32 ->       | MEMARG:2
3c     | i64.store8                               | i32 i64 ->       | MEMARG:1
3d     | i64.store16                              | i32 i64 ->       | MEMARG:2
3e     | i64.store32                              | i32 i64 ->       | MEMARG:4
3f     | memory.size .grow                        |                  | MEMORY
fc 08  | memory.init                              |                  | DATA MEMORY
fc 09  | data.drop                                | ->               | DATA
fc 0a  | memory.copy                              |                  | MEMORY MEMORY
fc 0b  | memory.fill                              |                  | MEMORY
"""

_REFERENCES = """
d0     | ref.null                                 |                    | HEAP_TYPE
d1     | ref.is_null                              |                    |
d2     | ref.func                                 |                    | FUNC
d3     | ref.eq                                   | eqref eqref -> i32 |
d4     | ref.as_non_null                          |                    |
fb 00  | struct.new .new_default                  |                    | TYPE
fb 02  | struct.get .get_s .get_u .set            |                    | TYPE FIELD
fb 06  | array.new .new_default                   |                    | TYPE
fb 08  | array.new_fixed                          |                    | TYPE COUNT
fb 09  | array.new_data                           |                    | TYPE DATA
fb 0a  | array.new_elem                           |                    | TYPE ELEM
fb 0b  | array.get .get_s .get_u .set             |                    | TYPE
fb 0f  | array.len                                | arrayref -> i32    |
fb 10  | array.fill                               |                    | TYPE
fb 11  | array.copy                               |                    | TYPE TYPE
fb 12  | array.init_data                          |                    | TYPE DATA
fb 13  | array.init_elem                          |                    | TYPE ELEM
fb 14  | ref.test                                 |                    | REF_TYPE
fb 16  | ref.cast                                 |                    | REF_TYPE
fb 1a  | any.convert_extern extern.convert_any    |                    |
fb 1c  | ref.i31                                  | i32 -> i31         |
fb 1d  | i31.get_s .get_u                         | i31ref -> i32      |
"""

_NUMBERS = """
41     | i32.const                                                       | -> i32         | I32
42     | i64.const                                                       | -> i64         | I64
43     | f32.const                                                       | -> f32         | F32
44     | f64.const                                                       | -> f64         | F64
45     | i32.eqz                                                         | i32 -> i32     |
46     | i32.eq .ne .lt_s .lt_u .gt_s .gt_u .le_s .le_u .ge_s .ge_u      | i32 i32 -> i32 |
50     | i64.eqz                                                         | i64 -> i32     |
51     | i64.eq .ne .lt_s .lt_u .gt_s .gt_u .le_s .le_u .ge_s .ge_u      | i64 i64 -> i32 |
5b     | f32.eq .ne .lt .gt .le .ge                                      | f32 f32 -> i32 |
61     | f64.eq .ne .lt .gt .le .ge                                      | f64 f64 -> i32 |
67     | i32.clz .ctz .popcnt                                            | i32 -> i32     |
6a     | i32.add .sub .mul .div_s .div_u .rem_s .rem_u                   | i32 i32 -> i32 |
71     | i32.and .or .xor .shl .shr_s .shr_u .rotl .rotr                 | i32 i32 -> i32 |
79     | i64.clz .ctz .popcnt                                            | i64 -> i64     |
7c     | i64.add .sub .mul .div_s .div_u .rem_s .rem_u                   | i64 i64 -> i64 |
83     | i64.and .or .xor .shl .shr_s .shr_u .rotl .rotr                 | i64 i64 -> i64 |
8b     | f32.abs .neg .ceil .floor .trunc .nearest .sqrt                 | f32 -> f32     |
92     | f32.add .sub .mul .div .min .max .copysign                      | f32 f32 -> f32 |
99     | f64.abs .neg .ceil .floor .trunc .nearest .sqrt                 | f64 -> f64     |
a0     | f64.add .sub .mul .div .min .max .copysign                      | f64 f64 -> f64 |
a7     | i32.wrap_i64                                                    | i64 -> i32     |
a8     | i32.trunc_f32_s .trunc_f32_u                                    | f32 -> i32     |
aa     | i32.trunc_f64_s .trunc_f64_u                                    | f64 -> i32     |
ac     | i64.extend_i32_s .extend_i32_u                                  | i32 -> i64     |
ae     | i64.trunc_f32_s .trunc_f32_u                                    | f32 -> i64     |
b0     | i64.trunc_f64_s .trunc_f64_u                                    | f64 -> i64     |
b2     | f32.convert_i32_s .convert_i32_u                                | i32 -> f32     |
b4     | f32.convert_i64_s .convert_i64_u                                | i64 -> f32     |
b6     | f32.demote_f64                                                  | f64 -> f32     |
b7     | f64.convert_i32_s .convert_i32_u                                | i32 -> f64     |
b9     | f64.convert_i64_s .convert_i64_u                                | i64 -> f64     |
bb     | f64.promote_f32                                                 | f32 -> f64     |
bc     | i32.reinterpret_f32                                             | f32 -> i32     |
bd     | i64.reinterpret_f64                                             | f64 -> i64     |
be     | f32.reinterpret_i32                                             | i32 -> f32     |
bf     | f64.reinterpret_i64                                             | i64 -> f64     |
c0     | i32.extend8_s .extend16_s                                       | i32 -> i32     |
c2     | i64.extend8_s .extend16_s .extend32_s                           | i64 -> i64     |
fc 00  | i32.trunc_sat_f32_s .trunc_sat_f32_u                            | f32 -> i32     |
fc 02  | i32.trunc_sat_f64_s .trunc_sat_f64_u                            | f64 -> i32     |
fc 04  | i64.trunc_sat_f32_s .trunc_sat_f32_u                            | f32 -> i64     |
fc 06  | i64.trunc_sat_f64_s .trunc_sat_f64_u                            | f64 -> i64     |
"""

_VECTOR_ACCESS = """
fd 00  | v128.load                                | i32 -> v128       | MEMARG:16
fd 01  | v128.load8x8_s .load8x8_u                | i32 -> v128       | MEMARG:8
fd 03  | v128.load16x4_s .load16x4_u              | i32 -> v128       | MEMARG:8
fd 05  | v128.load32x2_s .load32x2_u              | i32 -> v128       | MEMARG:8
fd 07  | v128.load8_splat                         | i32 -> v128       | MEMARG:1
fd 08  | v128.load16_splat                        | i32 -> v128       | MEMARG:2
fd 09  | v128.load32_splat                        | i32 -> v128       | MEMARG:4
fd 0a  | v128.load64_splat                        | i32 -> v128       | MEMARG:8
fd 0b  | v128.store                               | i32 v128 ->       | MEMARG:16
fd 0c  | v128.const                               | -> v128           | V128
fd 0d  | i8x16.shuffle                            | v128 v128 -> v128 | SHUFFLE
fd 0f  | i8x16.splat i16x8.splat i32x4.splat      | i32 -> v128       |
fd 12  | i64x2.splat                              | i64 -> v128       |
fd 13  | f32x4.splat                              | f32 -> v128       |
fd 14  | f64x2.splat                              | f64 -> v128       |
fd 15  | i8x16.extract_lane_s .extract_lane_u     | v128 -> i32       | LANE:16
fd 17  | i8x16.replace_lane                       | v128 i32 -> v128  | LANE:16
fd 18  | i16x8.extract_lane_s .extract_lane_u     | v128 -> i32       | LANE:8
fd 1a  | i16x8.replace_lane                       | v128 i32 -> v128  | LANE:8
fd 1b  | i32x4.extract_lane                       | v128 -> i32       | LANE:4
fd 1c  | i32x4.replace_lane                       | v128 i32 -> v128  | LANE:4
fd 1d  | i64x2.extract_lane                       | v128 -> i64       | LANE:2
fd 1e  | i64x2.replace_lane                       | v128 i64 -> v128  | LANE:2
fd 1f  | f32x4.extract_lane                       | v128 -> f32       | LANE:4
fd 20  | f32x4.replace_lane                       | v128 f32 -> v128  | LANE:4
fd 21  | f64x2.extract_lane                       | v128 -> f64       | LANE:2
fd 22  | f64x2.replace_lane                       | v128 f64 -> v128  | LANE:2
fd 54  | v128.load8_lane                          | i32 v128 -> v128  | MEMARG:1 LANE:16
fd 55  | v128.load16_lane                         | i32 v128 -> v128  | MEMARG:2 LANE:8
fd 56  | v128.load32_lane                         | i32 v128 -> v128  | MEMARG:4 LANE:4
fd 57  | v128.load64_lane                         | i32 v128 -> v128  | MEMARG:8 LANE:2
fd 58  | v128.store8_lane                         | i32 v128 ->       | MEMARG:1 LANE:16
fd 59  | v128.store16_lane                        | i32 v128 ->       | MEMARG:2 LANE:8
fd 5a  | v128.store32_lane                        | i32 v128 ->       | MEMARG:4 LANE:4
fd 5b  | v128.store64_lane                        | i32 v128 ->       | MEMARG:8 LANE:2
fd 5c  | v128.load32_zero                         | i32 -> v128       | MEMARG:4
fd 5d  | v128.load64_zero                         | i32 -> v128       | MEMARG:8
"""

_VECTOR_ARITHMETIC = """
fd 0e  | i8x16.swizzle                                                        | v128 v128 -> v128      |
fd 23  | i8x16.eq .ne .lt_s .lt_u .gt_s .gt_u .le_s .le_u .ge_s .ge_u         | v128 v128 -> v128      |
fd 2d  | i16x8.eq .ne .lt_s .lt_u .gt_s .gt_u .le_s .le_u .ge_s .ge_u         | v128 v128 -> v128      |
fd 37  | i32x4.eq .ne .lt_s .lt_u .gt_s .gt_u .le_s .le_u .ge_s .ge_u         | v128 v128 -> v128      |
fd 41  | f32x4.eq .ne .lt .gt .le .ge f64x2.eq .ne .lt .gt .le .ge            | v128 v128 -> v128      |
fd 4d  | v128.not                                                             | v128 -> v128           |
fd 4e  | v128.and .andnot .or .xor                                            | v128 v128 -> v128      |
fd 52  | v128.bitselect                                                       | v128 v128 v128 -> v128 |
fd 53  | v128.any_true                                                        | v128 -> i32            |
fd 5e  | f32x4.demote_f64x2_zero f64x2.promote_low_f32x4                      | v128 -> v128           |
fd 60  | i8x16.abs .neg .popcnt                                               | v128 -> v128           |
fd 63  | i8x16.all_true .bitmask                                              | v128 -> i32            |
fd 65  | i8x16.narrow_i16x8_s .narrow_i16x8_u                                 | v128 v128 -> v128      |
fd 67  | f32x4.ceil .floor .trunc .nearest                                    | v128 -> v128           |
fd 6b  | i8x16.shl .shr_s .shr_u                                              | v128 i32 -> v128       |
fd 6e  | i8x16.add .add_sat_s .add_sat_u .sub .sub_sat_s .sub_sat_u           | v128 v128 -> v128      |
fd 74  | f64x2.ceil .floor                                                    | v128 -> v128           |
fd 76  | i8x16.min_s .min_u .max_s .max_u                                     | v128 v128 -> v128      |
fd 7a  | f64x2.trunc                                                          | v128 -> v128           |
fd 7b  | i8x16.avgr_u                                                         | v128 v128 -> v128      |
fd 7c  | i16x8.extadd_pairwise_i8x16_s .extadd_pairwise_i8x16_u               | v128 -> v128           |
fd 7e  | i32x4.extadd_pairwise_i16x8_s .extadd_pairwise_i16x8_u               | v128 -> v128           |
fd 80  | i16x8.abs .neg                                                       | v128 -> v128           |
fd 82  | i16x8.q15mulr_sat_s                                                  | v128 v128 -> v128      |
fd 83  | i16x8.all_true .bitmask                                              | v128 -> i32            |
fd 85  | i16x8.narrow_i32x4_s .narrow_i32x4_u                                 | v128 v128 -> v128      |
fd 87  | i16x8.extend_low_i8x16_s .extend_high_i8x16_s                        | v128 -> v128           |
fd 89  | i16x8.extend_low_i8x16_u .extend_high_i8x16_u                        | v128 -> v128           |
fd 8b  | i16x8.shl .shr_s .shr_u                                              | v128 i32 -> v128       |
fd 8e  | i16x8.add .add_sat_s .add_sat_u .sub .sub_sat_s .sub_sat_u           | v128 v128 -> v128      |
fd 94  | f64x2.nearest                                                        | v128 -> v128           |
fd 95  | i16x8.mul .min_s .min_u .max_s .max_u                                | v128 v128 -> v128      |
fd 9b  | i16x8.avgr_u .extmul_low_i8x16_s .extmul_high_i8x16_s                | v128 v128 -> v128      |
fd 9e  | i16x8.extmul_low_i8x16_u .extmul_high_i8x16_u                        | v128 v128 -> v128      |
fd a0  | i32x4.abs .neg                                                       | v128 -> v128           |
fd a3  | i32x4.all_true .bitmask                                              | v128 -> i32            |
fd a7  | i32x4.extend_low_i16x8_s .extend_high_i16x8_s                        | v128 -> v128           |
fd a9  | i32x4.extend_low_i16x8_u .extend_high_i16x8_u                        | v128 -> v128           |
fd ab  | i32x4.shl .shr_s .shr_u                                              | v128 i32 -> v128       |
fd ae  | i32x4.add                                                            | v128 v128 -> v128      |
fd b1  | i32x4.sub                                                            | v128 v128 -> v128      |
fd b5  | i32x4.mul .min_s .min_u .max_s .max_u .dot_i16x8_s                   | v128 v128 -> v128      |
fd bc  | i32x4.extmul_low_i16x8_s .extmul_high_i16x8_s                        | v128 v128 -> v128      |
fd be  | i32x4.extmul_low_i16x8_u .extmul_high_i16x8_u                        | v128 v128 -> v128      |
fd c0  | i64x2.abs .neg                                                       | v128 -> v128           |
fd c3  | i64x2.all_true .bitmask                                              | v128 -> i32            |
fd c7  | i64x2.extend_low_i32x4_s .extend_high_i32x4_s                        | v128 -> v128           |
fd c9  | i64x2.extend_low_i32x4_u .extend_high_i32x4_u                        | v128 -> v128           |
fd cb  | i64x2.shl .shr_s .shr_u                                              | v128 i32 -> v128       |
fd ce  | i64x2.add                                                            | v128 v128 -> v128      |
fd d1  | i64x2.sub                                                            | v128 v128 -> v128      |
fd d5  | i64x2.mul .eq .ne .lt_s .gt_s .le_s .ge_s                            | v128 v128 -> v128      |
fd dc  | i64x2.extmul_low_i32x4_s .extmul_high_i32x4_s                        | v128 v128 -> v128      |
fd de  | i64x2.extmul_low_i32x4_u .extmul_high_i32x4_u                        | v128 v128 -> v128      |
fd e0  | f32x4.abs .neg                                                       | v128 -> v128           |
fd e3  | f32x4.sqrt                                                           | v128 -> v128           |
fd e4  | f32x4.add .sub .mul .div .min .max .pmin .pmax                       | v128 v128 -> v128      |
fd ec  | f64x2.abs .neg                                                       | v128 -> v128           |
fd ef  | f64x2.sqrt                                                           | v128 -> v128           |
fd f0  | f64x2.add .sub .mul .div .min .max .pmin .pmax                       | v128 v128 -> v128      |
fd f8  | i32x4.trunc_sat_f32x4_s .trunc_sat_f32x4_u                           | v128 -> v128           |
fd fa  | f32x4.convert_i32x4_s .convert_i32x4_u                               | v128 -> v128           |
fd fc  | i32x4.trunc_sat_f64x2_s_zero .trunc_sat_f64x2_u_zero                 | v128 -> v128           |
fd fe  | f64x2.convert_low_i32x4_s .convert_low_i32x4_u                       | v128 -> v128           |
fd 100 | i8x16.relaxed_swizzle                                                | v128 v128 -> v128      |
fd 101 | i32x4.relaxed_trunc_f32x4_s .relaxed_trunc_f32x4_u                   | v128 -> v128           |
fd 103 | i32x4.relaxed_trunc_f64x2_s_zero .relaxed_trunc_f64x2_u_zero         | v128 -> v128           |
fd 105 | f32x4.relaxed_madd .relaxed_nmadd f64x2.relaxed_madd .relaxed_nmadd  | v128 v128 v128 -> v128 |
fd 109 | i8x16.relaxed_laneselect i16x8.relaxed_laneselect                    | v128 v128 v128 -> v128 |
fd 10b | i32x4.relaxed_laneselect i64x2.relaxed_laneselect                    | v128 v128 v128 -> v128 |
fd 10d | f32x4.relaxed_min .relaxed_max f64x2.relaxed_min .relaxed_max        | v128 v128 -> v128      |
fd 111 | i16x8.relaxed_q15mulr_s .relaxed_dot_i8x16_i7x16_s                   | v128 v128 -> v128      |
fd 113 | i32x4.relaxed_dot_i8x16_i7x16_add_s                                  | v128 v128 v128 -> v128 |
"""

_LEGACY_EXCEPTIONS = """
06     | try       | | BLOCK_TYPE
07     | catch     | | TAG
09     | rethrow   | | LABEL
18     | delegate  | | LABEL
19     | catch_all | |
"""

_WIDE_ARITHMETIC = """
fc 13  | i64.add128 .sub128         | i64 i64 i64 i64 -> i64 i64 |
fc 15  | i64.mul_wide_s .mul_wide_u | i64 i64 -> i64 i64         |
"""

_WAITING = """
fe 00  | memory.atomic.notify | i32 i32 -> i32     | MEMARG:4
fe 01  | memory.atomic.wait32 | i32 i32 i64 -> i32 | MEMARG:4
fe 02  | memory.atomic.wait64 | i32 i64 i64 -> i32 | MEMARG:8
fe 03  | atomic.fence         | ->                 | RESERVED
"""

# Each atomic access comes in seven forms, with codes that follow one another from fe 10 on.
_ATOMIC_FORMS = (("i32", 4), ("i64", 8), ("i32", 1), ("i32", 2), ("i64", 1), ("i64", 2), ("i64", 4))
_ATOMIC_ACCESSES = (
    ("load{bits}{u}", "i32 -> {t}"),
    ("store{bits}", "i32 {t} ->"),
    *((f"rmw{{bits}}.{name}{{u}}", "i32 {t} -> {t}") for name in ("add", "sub", "and", "or", "xor", "xchg")),
    ("rmw{bits}.cmpxchg{u}", "i32 {t} {t} -> {t}"),
)


def _atomic_rows() -> Iterator[str]:
    for code, ((name, signature), (t, size)) in enumerate(product(_ATOMIC_ACCESSES, _ATOMIC_FORMS), 0x10):
        bits, u = ("", "") if t == f"i{8 * size}" else (8 * size, "_u")
        yield f"fe {code:x} | {t}.atomic.{name} | {signature} | MEMARG:{size}".format(t=t, bits=bits, u=u)


_TABLES: dict[Feature | None, tuple[str, ...]] = {
    None: (_CONTROL, _TABLES_AND_MEMORIES, _REFERENCES, _NUMBERS, _VECTOR_ACCESS, _VECTOR_ARITHMETIC),
    Feature.LEGACY_EXCEPTIONS: (_LEGACY_EXCEPTIONS,),
    Feature.WIDE_ARITHMETIC: (_WIDE_ARITHMETIC,),
    Feature.THREADS: (_WAITING, *_atomic_rows()),
}


@cache
def _read_types(signature: str) -> tuple[tuple[ValType, ...] | None, ...]:
    if "->" not in signature:
        return None, None
    return tuple(tuple(_TYPES[t] for t in side.split()) for side in signature.split("->"))


@cache
def _read_immediates(operands: str) -> tuple[tuple[Immediate, ...], int, int]:
    kinds = [operand.partition(":") for operand in operands.split()]
    sizes = {kind: int(size) for kind, _, size in kinds if size}
    return tuple(Immediate[kind] for kind, _, _ in kinds), sizes.get("MEMARG", 0), sizes.get("LANE", 0)


def _read_row(row: str, feature: Feature | None) -> Iterator[Opcode]:
    codes, names, signature, operands = row.split("|")
    *prefix, first = [int(code, 16) for code in codes.split()]
    params, results = _read_types(signature)
    immediates, access, lanes = _read_immediates(operands)
    name = ""
    for code, word in enumerate(names.split(), first):
        name = name.partition(".")[0] + word if word.startswith(".") else word
        yield Opcode(name, (*prefix, code), immediates, params, results, access, lanes, feature)


OPCODES: dict[str, Opcode] = {
    opcode.name: opcode
    for feature, tables in _TABLES.items()
    for table in tables
    for row in table.strip().splitlines()
    for opcode in _read_row(row, feature)
}
"""Every instruction by its name in the text format.

A typed `select`, and a `ref.test` or `ref.cast` to a nullable type, take the code after the one listed.
"""

# The instructions that give code its structure: they open a block, start another arm of it, or close it.
OPENERS = frozenset(OPCODES[name] for name in ("block", "loop", "if", "try_table", "try"))
DIVIDERS = frozenset(OPCODES[name] for name in ("else", "catch", "catch_all"))
CLOSERS = frozenset(OPCODES[name] for name in ("end", "delegate"))
