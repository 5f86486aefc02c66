"""Writes the values and types of the binary format, each in its shortest form."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby

from wat.binary import codes
from wat.types import (
    I64,
    AbstractHeap,
    CompositeType,
    FieldType,
    FuncType,
    GlobalType,
    HeapType,
    MemoryType,
    RefType,
    StorageType,
    StructType,
    SubType,
    TableType,
)

_TYPE_CODES: dict[object, bytes] = {
    t: bytes([code]) for code, t in (codes.NUM_TYPES | codes.PACKED_TYPES | codes.HEAP_TYPES).items()
}


def unsigned(value: int) -> bytes:
    out = bytearray()
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*out, value])


def signed(value: int) -> bytes:
    out = bytearray()
    while not -0x40 <= value < 0x40:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*out, value & 0x7F])


def vector(items: Iterable[bytes]) -> bytes:
    listed = list(items)
    return unsigned(len(listed)) + b"".join(listed)


def sized(content: bytes) -> bytes:
    return unsigned(len(content)) + content


def name(text: str) -> bytes:
    return sized(text.encode())


def heap_type(heap: HeapType) -> bytes:
    return signed(heap) if isinstance(heap, int) else _TYPE_CODES[heap]


def storage_type(t: StorageType) -> bytes:
    if not isinstance(t, RefType):
        return _TYPE_CODES[t]
    if t.nullable and isinstance(t.heap, AbstractHeap):
        return _TYPE_CODES[t.heap]
    return bytes([codes.REF_NULL if t.nullable else codes.REF]) + heap_type(t.heap)


def val_types(types: Iterable[StorageType]) -> bytes:
    return vector(map(storage_type, types))


def locals_(runs: Iterable[tuple[int, StorageType]]) -> bytes:
    merged = groupby((run for run in runs if run[0]), key=lambda run: run[1])
    return vector(unsigned(sum(count for count, _ in same)) + storage_type(t) for t, same in merged)


def _field_type(t: FieldType) -> bytes:
    return storage_type(t.storage) + bytes([t.mutable])


def _composite_type(t: CompositeType) -> bytes:
    if isinstance(t, FuncType):
        return bytes([codes.FUNC]) + val_types(t.params) + val_types(t.results)
    if isinstance(t, StructType):
        return bytes([codes.STRUCT]) + vector(map(_field_type, t.fields))
    return bytes([codes.ARRAY]) + _field_type(t.element)


def sub_type(t: SubType) -> bytes:
    if t.final and not t.supertypes:
        return _composite_type(t.composite)
    code = codes.SUB_FINAL if t.final else codes.SUB
    return bytes([code]) + vector(map(unsigned, t.supertypes)) + _composite_type(t.composite)


def memory_type(t: MemoryType) -> bytes:
    flags = codes.HAS_MAX * (t.limits.max is not None) | codes.ADDRESS_64 * (t.address is I64)
    flags |= codes.SHARED * t.shared
    return bytes([flags]) + b"".join(unsigned(bound) for bound in t.limits if bound is not None)


def table_type(t: TableType) -> bytes:
    return storage_type(t.element) + memory_type(MemoryType(t.address, t.limits))


def global_type(t: GlobalType) -> bytes:
    return storage_type(t.value) + bytes([t.mutable])


def tag_type(index: int) -> bytes:
    return b"\0" + unsigned(index)
