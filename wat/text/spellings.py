"""Looks up instructions by name, including the names they had before 2019."""

from __future__ import annotations

import re

from wat.features import Unsupported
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
# Patterns for the keywords and instructions of proposals that are not supported.
_OTHER_WORDS = {
    Unsupported.COMPONENTS: r"component",
    Unsupported.CUSTOM_DESCRIPTORS: r"descriptor|describes|exact|(?:ref\.|struct\.|br_on_cast)\w*_desc\w*",
    Unsupported.CUSTOM_PAGE_SIZES: r"pagesize",
    Unsupported.HALF_PRECISION: r".*f16(?:x8.*)?",
    Unsupported.MEMORY_CONTROL: r"memory\.discard",
    Unsupported.SHARED_EVERYTHING: r"pause|ref\.i31_shared|(?:global|table|struct|array)\.atomic\..*",
    Unsupported.STACK_SWITCHING: r"(?:no)?cont|(?:null)?contref|cont\.\w+|resume\w*|suspend|switch",
    Unsupported.STRINGS: r"stringref|string\.\w+|stringview_.*",
}


def find_opcode(name: str) -> Opcode | None:
    """The instruction of that name. The spelling is an old one if the opcode's own name differs."""
    return OPCODES.get(name) or OPCODES.get(_RENAMED.get(name) or _conversion(name))


def unknown_instruction(name: str) -> str:
    """The message for a name that is in no version of the table."""
    hint = other_proposal(name) or suggest(name.lower(), OPCODES)
    return f"unknown instruction `{shorten(name)}`{hint}"


def other_proposal(word: str) -> str:
    """The tail of a message about a word that compilers emit, but that is not in the standard."""
    for proposal, pattern in _OTHER_WORDS.items():
        if re.fullmatch(pattern, word[:100]):
            return f"; it {proposal.refusal}"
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
