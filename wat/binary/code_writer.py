"""Writes instructions, with their immediates as the instruction table lists them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from wat.ast import BlockType, Catch, Expr, Instr, MemArg
from wat.binary import codes
from wat.binary.writer import heap_type, signed, storage_type, unsigned, val_types, vector
from wat.instructions import OPCODES
from wat.opcode import Immediate

_END = bytes(OPCODES["end"].code)


class CodeWriter(dict[Instr, bytes]):
    """The bytes of each instruction in one module, worked out when it is first met."""

    def __missing__(self, instr: Instr) -> bytes:
        encoded = self[instr] = _instr(instr)
        return encoded

    def expr(self, expr: Expr) -> bytes:
        return b"".join(map(self.__getitem__, expr.instrs)) + _END


def _instr(instr: Instr) -> bytes:
    opcode, args = instr
    *prefix, code = opcode.code
    if opcode.immediates == (Immediate.RESULTS,):
        return bytes([code]) if args[0] is None else bytes([code + 1]) + val_types(args[0])
    if opcode.immediates == (Immediate.REF_TYPE,):
        code += args[0].nullable
    head = bytes(prefix) + unsigned(code) if prefix else bytes([code])
    if opcode.immediates[1:] == (Immediate.REF_TYPE, Immediate.REF_TYPE):
        head += bytes([args[1].nullable | args[2].nullable << 1])
    pairs = zip(opcode.immediates, args, strict=True)
    return head + b"".join(_IMMEDIATES.get(kind, unsigned)(arg) for kind, arg in pairs)


def _block_type(t: BlockType) -> bytes:
    if t is None:
        return bytes([codes.EMPTY_BLOCK])
    return signed(t) if isinstance(t, int) else storage_type(t)


def _catch(catch: Catch) -> bytes:
    flags = codes.CATCH_REF * catch.with_ref | codes.CATCH_ALL * (catch.tag is None)
    return bytes([flags]) + (b"" if catch.tag is None else unsigned(catch.tag)) + unsigned(catch.label)


def _memarg(memarg: MemArg) -> bytes:
    memory, align, offset = memarg
    head = unsigned(align | codes.HAS_MEMORY) + unsigned(memory) if memory else unsigned(align)
    return head + unsigned(offset)


# Every other immediate is a u32.
_IMMEDIATES: dict[Immediate, Callable[[Any], bytes]] = {
    Immediate.I32: lambda bits: signed(bits - (bits >> 31 << 32)),
    Immediate.I64: lambda bits: signed(bits - (bits >> 63 << 64)),
    Immediate.F32: lambda bits: bits.to_bytes(4, "little"),
    Immediate.F64: lambda bits: bits.to_bytes(8, "little"),
    Immediate.V128: lambda bits: bits.to_bytes(16, "little"),
    Immediate.BLOCK_TYPE: _block_type,
    Immediate.CATCHES: lambda catches: vector(map(_catch, catches)),
    Immediate.LABELS: lambda labels: vector(map(unsigned, labels)),
    Immediate.MEMARG: _memarg,
    Immediate.LANE: lambda lane: bytes([lane]),
    Immediate.SHUFFLE: bytes,
    Immediate.HEAP_TYPE: heap_type,
    Immediate.REF_TYPE: lambda t: heap_type(t.heap),
}
