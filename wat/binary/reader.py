"""Reads the values and types of the binary format, never past the end of the enclosing section."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from wat.binary import codes
from wat.binary.unsupported import byte_hint
from wat.errors import MalformedError
from wat.features import ALL_FEATURES, Feature, Features, Unsupported
from wat.source import Location, Source
from wat.types import (
    I32,
    I64,
    ArrayType,
    CompositeType,
    ExternKind,
    FieldType,
    FuncType,
    GlobalType,
    HeapType,
    Limits,
    MemoryType,
    RefType,
    StructType,
    SubType,
    TableType,
    ValType,
)

_T = TypeVar("_T")


class Reader:
    """A cursor over a binary. `end` is the end of the section or function that it is in."""

    def __init__(self, data: bytes, source: Source, features: Features = ALL_FEATURES) -> None:
        self.data = data
        self.source = source
        self.features = features
        self.at = 0
        self.end = len(data)

    def error(self, message: str, at: int) -> MalformedError:
        return MalformedError(message, Location(self.source, at))

    def unexpected_end(self) -> MalformedError:
        what = "the file" if self.end == len(self.data) else "section or function"
        return self.error(f"unexpected end of {what}", self.end)

    def bad_byte(self, what: str, at: int | None = None) -> MalformedError:
        """The error for a byte, by default the one that was just read."""
        at = self.at - 1 if at is None else at
        return self.error(f"malformed {what} {self.data[at]:#04x}{byte_hint(what, self.data[at])}", at)

    # Values

    def peek(self) -> int:
        if self.at >= self.end:
            raise self.unexpected_end()
        return self.data[self.at]

    def byte(self) -> int:
        value = self.peek()
        self.at += 1
        return value

    def accept(self, byte: int) -> bool:
        found = self.peek() == byte
        self.at += found
        return found

    def flags(self, known: int, what: str) -> int:
        """A byte that has no bits but the known ones."""
        value = self.byte()
        if value & ~known:
            raise self.bad_byte(what)
        return value

    def take(self, count: int) -> bytes:
        if count > self.end - self.at:
            raise self.unexpected_end()
        self.at += count
        return self.data[self.at - count : self.at]

    def integer(self, bits: int, signed: bool = False) -> int:
        """An integer in LEB128."""
        start = at = self.at
        value = shift = 0
        byte = 0x80
        while byte & 0x80:
            if shift >= bits:
                raise self.error("integer representation too long", start)
            if at >= self.end:
                raise self.unexpected_end()
            byte = self.data[at]
            value |= (byte & 0x7F) << shift
            at += 1
            shift += 7
        if signed and byte & 0x40:
            value -= 1 << shift
        if value >> (bits - signed) not in (0, -1):
            raise self.error(f"integer too large for {bits} bits", start)
        self.at = at
        return value

    def u32(self) -> int:
        at = self.at
        if at < self.end and (byte := self.data[at]) < 0x80:  # Most numbers take one byte.
            self.at = at + 1
            return byte
        return self.integer(32)

    def length(self) -> int:
        """A number of bytes or of items. Every item takes a byte, so the rest of the input bounds both."""
        start = self.at
        count = self.u32()
        if count > self.end - self.at:
            raise self.error(f"length out of bounds: {count}, with {self.end - self.at} bytes left", start)
        return count

    def vector(self, item: Callable[[], _T]) -> tuple[_T, ...]:
        return tuple([item() for _ in range(self.length())])

    def sized(self, contents: Callable[[], _T]) -> _T:
        """Something that follows its size in bytes, and must fill just that."""
        size = self.length()
        outer, self.end = self.end, self.at + size
        try:
            return self.whole(contents)
        finally:
            self.end = outer

    def whole(self, contents: Callable[[], _T]) -> _T:
        """Something that must reach to `end`."""
        result = contents()
        if self.at != self.end:
            raise self.error(f"section size mismatch: {self.end - self.at} bytes are left over", self.at)
        return result

    def name(self) -> str:
        content = self.take(self.length())
        try:
            return content.decode()
        except UnicodeDecodeError as error:
            raise self.error("malformed UTF-8 encoding", self.at - len(content) + error.start) from None

    # Types

    def type_index(self, what: str) -> int:
        """A type index in a place where negative numbers are the codes of other types."""
        start = self.at
        index = self.integer(33, signed=True)
        if index < 0:
            raise self.bad_byte(what, start)
        return index

    def heap_type(self) -> HeapType:
        if self.peek() in codes.HEAP_TYPES:
            return codes.HEAP_TYPES[self.byte()]
        return self.type_index("heap type")

    def ref_type(self, what: str = "reference type") -> RefType:
        code = self.byte()
        if code in codes.HEAP_TYPES:
            return RefType(True, codes.HEAP_TYPES[code])
        if code not in (codes.REF, codes.REF_NULL):
            raise self.bad_byte(what)
        return RefType(code == codes.REF_NULL, self.heap_type())

    def val_type(self) -> ValType:
        if self.peek() in codes.NUM_TYPES:
            return codes.NUM_TYPES[self.byte()]
        return self.ref_type("value type")

    def _mutable(self) -> bool:
        return bool(self.flags(1, "mutability"))

    def _field_type(self) -> FieldType:
        storage = codes.PACKED_TYPES[self.byte()] if self.peek() in codes.PACKED_TYPES else self.val_type()
        return FieldType(self._mutable(), storage)

    def _composite_type(self) -> CompositeType:
        code = self.byte()
        if code == codes.FUNC:
            return FuncType(self.vector(self.val_type), self.vector(self.val_type))
        if code == codes.STRUCT:
            return StructType(self.vector(self._field_type))
        if code == codes.ARRAY:
            return ArrayType(self._field_type())
        raise self.bad_byte("definition type")

    def sub_type(self) -> SubType:
        if self.peek() in (codes.SUB, codes.SUB_FINAL):
            return SubType(self.byte() == codes.SUB_FINAL, self.vector(self.u32), self._composite_type())
        return SubType(True, (), self._composite_type())

    def memory_type(self) -> MemoryType:
        at, flags = self.at, self.peek()
        if codes.HAS_PAGE_SIZE <= flags < 2 * codes.HAS_PAGE_SIZE:
            raise self.error(
                f"malformed limits flags: a page size {Unsupported.CUSTOM_PAGE_SIZES.refusal}", at
            )
        self.flags(codes.HAS_MAX | codes.SHARED | codes.ADDRESS_64, "limits flags")
        if flags & codes.SHARED and Feature.THREADS not in self.features:
            raise self.error(f"malformed limits flags: a shared memory {Feature.THREADS.refusal}", at)
        limits = Limits(self.integer(64), self.integer(64) if flags & codes.HAS_MAX else None)
        return MemoryType(I64 if flags & codes.ADDRESS_64 else I32, limits, bool(flags & codes.SHARED))

    def table_type(self) -> TableType:
        element = self.ref_type()
        if self.peek() in (2, 3, 6, 7):
            message = f"malformed limits flags: a shared table {Unsupported.SHARED_EVERYTHING.refusal}"
            raise self.error(message, self.at)
        address, limits, _ = self.memory_type()
        return TableType(address, limits, element)

    def global_type(self) -> GlobalType:
        value = self.val_type()
        return GlobalType(self._mutable(), value)

    def tag_type(self) -> int:
        self.flags(0, "tag attribute")
        return self.u32()

    def extern_kind(self, what: str) -> ExternKind:
        code = self.byte()
        if code >= len(codes.EXTERN_KINDS):
            raise self.bad_byte(what)
        return codes.EXTERN_KINDS[code]
