"""The codes of proposals that are not supported, so that a refusal can name them."""

from __future__ import annotations

from wat.features import Unsupported

_TYPES = {
    **dict.fromkeys((0x5D, 0x68, 0x75), Unsupported.STACK_SWITCHING),
    **dict.fromkeys((0x4C, 0x4D, 0x62), Unsupported.CUSTOM_DESCRIPTORS),
    0x65: Unsupported.SHARED_EVERYTHING,
    0x67: Unsupported.STRINGS,
}
# By the name of what was being read, and then by the byte that was found.
_BYTES = {
    **dict.fromkeys(("definition type", "value type", "reference type", "heap type", "block type"), _TYPES),
    "import kind": {
        0x20: Unsupported.CUSTOM_DESCRIPTORS,
        **dict.fromkeys((0x7E, 0x7F), Unsupported.COMPACT_IMPORTS),
    },
}
# Ranges of opcodes, with both ends.
_OPCODES = (
    ((0xE0,), (0xE6,), Unsupported.STACK_SWITCHING),
    ((0xFB, 0x1F), (0xFB, 0x1F), Unsupported.SHARED_EVERYTHING),
    ((0xFB, 0x20), (0xFB, 0x26), Unsupported.CUSTOM_DESCRIPTORS),
    ((0xFB, 0x80), (0xFB, 0xBF), Unsupported.STRINGS),
    ((0xFC, 0x12), (0xFC, 0x12), Unsupported.MEMORY_CONTROL),
    ((0xFC, 0x30), (0xFC, 0x31), Unsupported.HALF_PRECISION),
    ((0xFD, 0x120), (0xFD, 0x14F), Unsupported.HALF_PRECISION),
    ((0xFE, 0x04), (0xFE, 0x72), Unsupported.SHARED_EVERYTHING),
)


def byte_hint(what: str, byte: int) -> str:
    """The tail of the message about a byte that is no `what` in WebAssembly 3.0."""
    proposal = _BYTES.get(what, {}).get(byte)
    return f": it {proposal.refusal}" if proposal else ""


def opcode_hint(code: tuple[int, ...]) -> str:
    return next((f": it {proposal.refusal}" for low, high, proposal in _OPCODES if low <= code <= high), "")
