"""Which operators take a time that may depend on their operands."""

from __future__ import annotations

from interp.numerics import OPERATORS
from relse.operators import may_trap
from relse.options import Kind, Options

# These only move or flip the bits of a float.
_NOT_ARITHMETIC = ("abs", "neg", "copysign", "reinterpret", "splat", "extract_lane", "replace_lane")


def kind_of(name: str) -> Kind | None:
    """The kind of leak that an operator's operands are observed for, if that kind is on."""
    shape, _, action = name.partition(".")
    if action and (shape.startswith("f") or "_f32" in action or "_f64" in action):
        return None if action.startswith(_NOT_ARITHMETIC) else Kind.FLOAT
    if action.startswith(("div_", "rem_")):
        return Kind.DIVISION
    return Kind.MULTIPLY if "mul" in action or "dot" in action else None


def operator_kinds(options: Options) -> dict[str, Kind | None]:
    """The operators that do more than compute, as they may trap or are observed; each with its kind."""
    kinds = {name: kind_of(name) for name in OPERATORS}
    return {name: kind for name, kind in kinds.items() if may_trap(name) or kind in options.observe}
