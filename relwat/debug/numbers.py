"""Reads DWARF's LEB128 numbers. Each function gives the number, and the offset after it."""

from __future__ import annotations

_LONGEST = 10  # bytes, which hold 64 bits


def unsigned(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for index in range(_LONGEST):
        byte = data[at + index]
        value |= (byte & 127) << 7 * index
        if byte < 128:
            return value, at + index + 1
    raise ValueError("a number is too long")


def signed(data: bytes, at: int) -> tuple[int, int]:
    value, end = unsigned(data, at)
    return (value - (1 << 7 * (end - at)) if data[end - 1] & 64 else value), end
