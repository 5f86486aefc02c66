"""Follows the single bytes of a value through the operators that only move or mask them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from interp.numerics import Operator
from interp.store import Value

T = TypeVar("T")

_SIZES = {"i32": 4, "i64": 8}


def moved(
    operator: Operator, operands: Sequence[Value], value: Value, lanes: Sequence[T], none: T
) -> list[T] | None:
    """Given something about each byte of one operand, the same about each byte of the result.

    The other operand is taken as a constant. The answer is None if the operator may mix bytes.
    """
    shape, _, action = operator.name.partition(".")
    if shape not in _SIZES:
        return None
    size = _SIZES[shape]
    lanes = [*lanes, *[none] * size][:size]
    if action in ("wrap_i64", "extend_i32_u"):
        return lanes
    if action.startswith("extend") and action.endswith("_s"):  # The sign fills the bytes that are added.
        kept = int(action.removeprefix("extend").removeprefix("_i").removesuffix("_s")) // 8
        return lanes[:kept] + [lanes[kept - 1]] * (size - kept) if none is not None else lanes[:kept]
    if action == "and":
        mask = operands[operands[0] is value]
        return [lane if mask >> 8 * i & 255 else none for i, lane in enumerate(lanes)]
    if action not in ("shl", "shr_u", "rotl", "rotr") or operands[0] is not value or operands[1] % 8:
        return None
    count = operands[1] // 8 % size
    above, below = (lanes, lanes) if action.startswith("rot") else ([none] * size, [none] * size)
    start = size - count if action in ("shl", "rotl") else size + count
    return [*below, *lanes, *above][start : start + size]
