"""Spells the smallest parts of the text format: numbers, strings, identifiers and types."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterable, Mapping, Sequence

from wat.types import (
    F32,
    F64,
    I64,
    V128,
    AbstractHeap,
    FieldType,
    GlobalType,
    MemoryType,
    NumType,
    RefType,
    StorageType,
    TableType,
)

_PLAIN_ID = re.compile(r"[0-9A-Za-z!#$%&'*+\-./:<=>?@\\^_`|~]+")
_BYTES = tuple(
    "\\" + chr(byte) if byte in b'"\\' else chr(byte) if 0x20 <= byte < 0x7F else f"\\{byte:02x}"
    for byte in range(256)
)
_BOTTOM_REFS = {
    AbstractHeap.NONE: "nullref",
    AbstractHeap.NOFUNC: "nullfuncref",
    AbstractHeap.NOEXN: "nullexnref",
    AbstractHeap.NOEXTERN: "nullexternref",
}

# Numbers


def print_number(type: NumType, bits: int) -> str:
    """What follows `T.const` for a bit pattern. It reads back exactly, NaN payloads included."""
    if type is V128:
        return "i32x4 " + " ".join(f"{bits >> shift & 0xFFFFFFFF:#010x}" for shift in range(0, 128, 32))
    return _float(type, bits) if type in (F32, F64) else signed(bits, type.bits)


def signed(bits: int, width: int) -> str:
    return str(bits - (bits >> (width - 1) << width))


def _float(type: NumType, bits: int) -> str:
    negative, magnitude = divmod(bits, 1 << (type.bits - 1))
    sign = "-" * negative
    raw = magnitude.to_bytes(type.bits // 8, "little")
    (value,) = struct.unpack("<f" if type is F32 else "<d", raw)
    if math.isnan(value):
        quiet = 1 << (22 if type is F32 else 51)
        payload = bits % (2 * quiet)
        return f"{sign}nan" if payload == quiet else f"{sign}nan:{payload:#x}"
    return sign + repr(_shortest_single(value, raw) if type is F32 else value).removesuffix(".0")


def _shortest_single(value: float, raw: bytes) -> float:
    """The decimal with the fewest digits that rounds to this f32."""
    for digits in range(9):
        candidate = float(f"{value:.{digits}e}")
        # Going through a double rounds twice. That is harmless if the doubles on both sides agree.
        around = math.nextafter(candidate, 0), math.nextafter(candidate, math.inf)
        try:
            if struct.pack("<2f", *around) == raw * 2:
                return candidate
        except OverflowError:
            continue
    return value


# Strings and identifiers


def string(text: str) -> str:
    """A name in quotes. Characters that could not be seen, or could drive a terminal, are escaped."""
    return '"' + "".join(map(_character, text)) + '"'


def _character(char: str) -> str:
    if char.isascii():
        return _BYTES[ord(char)]
    return char if char.isprintable() else f"\\u{{{ord(char):x}}}"


def byte_strings(content: bytes, width: int) -> list[str]:
    """Bytes as a row of strings, each at most `width` characters long."""
    escaped = "".join(map(_BYTES.__getitem__, content))
    strings, start = [], 0
    while start < len(escaped):
        end = start + max(width - 2, 3)
        # Do not cut an escape in two. Backslashes pair up from the start of their run.
        last = escaped.rfind("\\", end - 2, end)
        if last >= 0 and end < len(escaped):
            piece = escaped[start : last + 1]
            starts_escape = (len(piece) - len(piece.rstrip("\\"))) % 2
            end = last if starts_escape else end
        strings.append(f'"{escaped[start:end]}"')
        start = end
    return strings


def identifier(name: str) -> str:
    return "$" + (name if _PLAIN_ID.fullmatch(name) else string(name))


class Identifiers:
    """The identifiers of one index space. A binary's names may repeat or be empty; identifiers may not."""

    def __init__(self, names: Mapping[int, str], count: int) -> None:
        self._names = {index: name for index, name in sorted(names.items()) if index < count}
        self._unique: dict[int, str] = {}
        taken, used = set(self._names.values()), {""}
        for index, name in self._names.items():
            if name in used:
                name = f"{name}#{index}"
                while name in taken:
                    name += "'"
                taken.add(name)
            used.add(name)
            self._unique[index] = name

    def __contains__(self, index: int) -> bool:
        return index in self._unique

    def use(self, index: int) -> str:
        return identifier(self._unique[index]) if index in self else str(index)

    def definition(self, index: int) -> list[str]:
        """The identifier, if any. Where it had to differ from the name, an annotation keeps the name."""
        if index not in self:
            return []
        name = self._names[index]
        return [self.use(index)] if self._unique[index] == name else [self.use(index), name_annotation(name)]


def name_annotation(name: str) -> str:
    return f"(@name {string(name)})"


# Types


def group(*words: str) -> str:
    return f"({' '.join(words)})"


def value_type(t: StorageType) -> str:
    if isinstance(t, RefType) and t.nullable and isinstance(t.heap, AbstractHeap):
        return _BOTTOM_REFS.get(t.heap, f"{t.heap}ref")
    return str(t)


def type_list(keyword: str, types: Iterable[StorageType]) -> list[str]:
    """`(result i32 i64)` and the like as words, between which a line may break; no words for no types."""
    words = [value_type(t) for t in types]
    if words:
        words[0] = f"({keyword} {words[0]}"
        words[-1] += ")"
    return words


def named_type_list(keyword: str, types: Sequence[StorageType], names: Identifiers, first: int) -> list[str]:
    """Parameters or locals from index `first` on. Each that has a name needs a list of its own."""
    words, start = [], 0
    for position, t in enumerate(types):
        if first + position in names:
            words += type_list(keyword, types[start:position])
            words.append(group(keyword, *names.definition(first + position), value_type(t)))
            start = position + 1
    return words + type_list(keyword, types[start:])


def mutable_type(t: FieldType | GlobalType) -> str:
    mutable, inner = t
    return f"(mut {value_type(inner)})" if mutable else value_type(inner)


def sized_type(t: MemoryType | TableType) -> list[str]:
    words = ["i64"] * (t.address is I64) + [str(bound) for bound in t.limits if bound is not None]
    return [*words, value_type(t.element)] if isinstance(t, TableType) else words + ["shared"] * t.shared
