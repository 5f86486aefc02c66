"""Looks up instructions by name, including the names they had before 2019."""

from __future__ import annotations

from wat.instructions import OPCODES
from wat.opcode import Opcode
from wat.text.tree import shorten, suggest

_RENAMED = {
    "get_local": "local.get",
    "set_local": "local.set",
    "tee_local": "local.tee",
    "get_global": "global.get",
    "set_global": "global.set",
    "current_memory": "memory.size",
    "grow_memory": "memory.grow",
    "mem.size": "memory.size",
    "mem.grow": "memory.grow",
}
_LEGACY_EXCEPTIONS = ("try", "catch", "catch_all", "delegate", "rethrow")


def find_opcode(name: str) -> Opcode | None:
    """The instruction of that name. The spelling is an old one if the opcode's own name differs."""
    return OPCODES.get(name) or OPCODES.get(_RENAMED.get(name) or _conversion(name))


def unknown_instruction(name: str) -> str:
    """The message for a name that is in no version of the table."""
    hint = other_proposal(name) or suggest(name.lower(), OPCODES)
    return f"unknown instruction `{shorten(name)}`{hint}"


def other_proposal(word: str) -> str:
    """The tail of a message about a word that compilers emit, but that is not in the standard."""
    if word in _LEGACY_EXCEPTIONS:
        return "; legacy exception handling is not in WebAssembly 3.0, which has `try_table`"
    if word == "shared" or "atomic." in word:
        return "; threads are not in WebAssembly 3.0"
    return ""


def _conversion(name: str) -> str:
    """`i32.wrap/i64` became `i32.wrap_i64`, and `i32.trunc_s:sat/f32` became `i32.trunc_sat_f32_s`."""
    operator, slash, operand = name.partition("/")
    if not slash:
        return name
    saturating = "_sat" if operator.endswith(":sat") else ""
    operator = operator.removesuffix(":sat")
    sign = operator[-2:] if operator.endswith(("_s", "_u")) else ""
    return f"{operator.removesuffix(sign)}{saturating}_{operand}{sign}"
