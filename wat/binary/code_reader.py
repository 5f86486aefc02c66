"""Reads instructions, with their immediates as the instruction table lists them."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from wat.ast import BlockType, Catch, Expr, Instr, MemArg
from wat.binary import codes
from wat.binary.reader import Reader
from wat.binary.unsupported import opcode_hint
from wat.features import ALL_FEATURES, Features
from wat.instructions import CLOSERS, DIVIDERS, OPCODES, OPENERS
from wat.opcode import Immediate, Opcode
from wat.source import Source
from wat.types import RefType

_SELECT, _END = OPCODES["select"], OPCODES["end"]
_STRUCTURE = OPENERS | DIVIDERS | CLOSERS
# The arms of a block that each of these may end.
_FOLLOWS = {"else": ("if",), "catch": ("try", "catch"), "catch_all": ("try", "catch"), "delegate": ("try",)}

_BY_CODE = {opcode.code: opcode for opcode in OPCODES.values()}
_BY_CODE.update(  # the second codes: for a typed select, and for casts to nullable types
    ((*opcode.code[:-1], opcode.code[-1] + 1), opcode)
    for opcode in (_SELECT, OPCODES["ref.test"], OPCODES["ref.cast"])
)
_PREFIXES = {code[0] for code in _BY_CODE if len(code) == 2}
_ONE_BYTE = {
    code[0]: Instr(op)
    for code, op in _BY_CODE.items()
    if len(code) == 1 and not (op.immediates or op.feature)
}
_REMEMBERED_SIZES = (2, 3, 4, 5, 6)


class CodeReader(Reader):
    """A reader that also knows expressions."""

    def __init__(self, data: bytes, source: Source, features: Features = ALL_FEATURES) -> None:
        super().__init__(data, source, features)
        self.lacks_data_count = False  # set while in a code section that no data count section precedes
        self._seen: dict[bytes, Instr] = {}

    def expr(self) -> Expr:
        """The instructions up to the `end` that closes no block."""
        data, at, end, seen = self.data, self.at, self.end, self._seen
        instrs: list[Instr] = []
        positions = array("L")
        blocks: list[Opcode] = []
        while at < end:
            start = at
            instr = _ONE_BYTE.get(data[at])
            if instr:
                at += 1
            else:
                # No instruction's bytes are the start of another's, so bytes that were seen before are
                # that instruction again. Looking them up is several times faster than reading them.
                for size in _REMEMBERED_SIZES:
                    if instr := seen.get(data[at : at + size]):
                        at += size
                        break
                else:
                    self.at = at
                    instr = self._instr()
                    at = self.at
            if instr.opcode in _STRUCTURE:
                if instr.opcode is _END and not blocks:
                    self.at = at
                    return Expr(instrs, positions)
                self._nest(instr.opcode, blocks, start)
            instrs.append(instr)
            positions.append(start)
        raise self.unexpected_end()

    def body(self, start: int, end: int, lacks_data_count: bool) -> Expr:
        """The code of a function that was skipped."""
        self.at, self.end, self.lacks_data_count = start, end, lacks_data_count
        return self.whole(self.expr)

    def _nest(self, opcode: Opcode, blocks: list[Opcode], at: int) -> None:
        arms = _FOLLOWS.get(opcode.name)
        if arms and not (blocks and blocks[-1].name in arms):
            raise self.error(f"END opcode expected: this {opcode.name} belongs to no {arms[0]}", at)
        if opcode not in OPENERS:
            blocks.pop()
        if opcode not in CLOSERS:
            blocks.append(opcode)

    def _instr(self) -> Instr:
        start = self.at
        first = self.byte()
        code = (first, self.u32()) if first in _PREFIXES else (first,)
        opcode = _BY_CODE.get(code)
        if opcode is None or (opcode.feature and opcode.feature not in self.features):
            hint = f": {opcode} {opcode.feature.refusal}" if opcode and opcode.feature else opcode_hint(code)
            raise self.error(f"illegal opcode {' '.join(f'{part:02x}' for part in code)}{hint}", start)
        instr = Instr(opcode, self._args(opcode, second_code=code != opcode.code))
        if Immediate.DATA in opcode.immediates:
            if self.lacks_data_count:
                raise self.error(f"data count section required by {opcode.name}", start)
        elif self.at - start in _REMEMBERED_SIZES:
            self._seen[self.data[start : self.at]] = instr
        return instr

    def _args(self, opcode: Opcode, second_code: bool) -> tuple[Any, ...]:
        if opcode is _SELECT:
            return (self.vector(self.val_type) if second_code else None,)
        if opcode.immediates == (Immediate.REF_TYPE,):
            return (RefType(second_code, self.heap_type()),)
        if Immediate.REF_TYPE in opcode.immediates:
            flags, label = self.flags(3, "br_on_cast flags"), self.u32()
            return label, *(RefType(bool(flags & bit), self.heap_type()) for bit in (1, 2))
        return tuple([_IMMEDIATES.get(kind, Reader.u32)(self) for kind in opcode.immediates])


def _block_type(reader: Reader) -> BlockType:
    if reader.accept(codes.EMPTY_BLOCK):
        return None
    is_negative_byte = 0x40 <= reader.peek() < 0x80
    return reader.val_type() if is_negative_byte else reader.type_index("block type")


def _catch(reader: Reader) -> Catch:
    flags = reader.flags(codes.CATCH_REF | codes.CATCH_ALL, "catch clause")
    tag = None if flags & codes.CATCH_ALL else reader.u32()
    return Catch(tag, bool(flags & codes.CATCH_REF), reader.u32())


def _memarg(reader: Reader) -> MemArg:
    start = reader.at
    flags = reader.u32()
    if flags >= 2 * codes.HAS_MEMORY:
        raise reader.error(f"malformed memop flags {flags:#x}", start)
    memory = reader.u32() if flags & codes.HAS_MEMORY else 0
    return MemArg(memory, flags & ~codes.HAS_MEMORY, reader.integer(64))


# Every other immediate is a u32.
_IMMEDIATES: dict[Immediate, Callable[[Reader], object]] = {
    Immediate.I32: lambda reader: reader.integer(32, signed=True) % 2**32,
    Immediate.I64: lambda reader: reader.integer(64, signed=True) % 2**64,
    Immediate.F32: lambda reader: int.from_bytes(reader.take(4), "little"),
    Immediate.F64: lambda reader: int.from_bytes(reader.take(8), "little"),
    Immediate.V128: lambda reader: int.from_bytes(reader.take(16), "little"),
    Immediate.BLOCK_TYPE: _block_type,
    Immediate.CATCHES: lambda reader: reader.vector(lambda: _catch(reader)),
    Immediate.LABELS: lambda reader: reader.vector(reader.u32),
    Immediate.MEMARG: _memarg,
    Immediate.LANE: Reader.byte,
    Immediate.RESERVED: lambda reader: reader.flags(0, "reserved byte"),
    Immediate.SHUFFLE: lambda reader: tuple(reader.take(16)),
    Immediate.HEAP_TYPE: Reader.heap_type,
}
