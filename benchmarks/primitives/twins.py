"""Plant a leak in a binary: one more export, which branches on the byte at an address.

A twin calls it last, on a secret that the primitive left. So the twin leaks only if the analysis has kept
track of that secret to the end, and its witness replays the whole run. No existing code moves, so DWARF
still fits.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from benchmarks.primitives.modules import keep
from wat.binary import decode
from wat.types import ExternKind

FUNCTION = "planted_leak"

_TYPES, _FUNCTIONS, _EXPORTS, _CODE = 1, 3, 7, 10
_TYPE = bytes.fromhex("60 017f 00")  # (func (param i32))
_BODY = bytes.fromhex(
    "00 2000 2d0000 4101 71 0440 01 0b 0b"
)  # (if (i32.and (i32.load8_u (local.get 0)) 1) nop)


def _number(value: int, width: int = 1) -> bytes:
    """LEB128, in at least so many bytes."""
    groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 7 * width), 7)]
    return bytes([*(group | 128 for group in groups[:-1]), groups[-1]])


def _read_number(data: bytes, at: int) -> tuple[int, int]:
    """A number in LEB128, and where it ends."""
    end = next(index for index in range(at, len(data)) if data[index] < 128) + 1
    return sum((byte & 127) << 7 * index for index, byte in enumerate(data[at:end])), end


def _sections(binary: bytes) -> Iterator[tuple[int, bytes]]:
    at = 8
    while at < len(binary):
        size, start = _read_number(binary, at + 1)
        yield binary[at], binary[start : start + size]
        at = start + size


def plant(path: Path) -> Path:
    binary = path.read_bytes()
    module = decode(binary, path.name)
    index = len(module.index_space(ExternKind.FUNC))
    additions = {
        _TYPES: _TYPE,
        _FUNCTIONS: _number(sum(len(group.types) for group in module.types)),
        _EXPORTS: _number(len(FUNCTION)) + FUNCTION.encode() + b"\0" + _number(index),
        _CODE: _number(len(_BODY)) + _BODY,
    }
    twin = binary[:8]
    for section, content in _sections(binary):
        if section in additions:
            count, end = _read_number(content, 0)
            content = _number(count + 1, end) + content[end:] + additions[section]
        twin += bytes([section]) + _number(len(content)) + content
    return keep(f"{path.stem}-twin.wasm", twin)
