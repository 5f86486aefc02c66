"""The table of operators: the pure functions on bit patterns that a domain is asked to compute."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from interp.numerics.floats import float_conversions, float_operators
from interp.numerics.integers import integer_formulas, integer_operators
from interp.numerics.vectors import vector_operators
from wat.record import NamedTuple

SCALAR_WIDTHS = (8, 16, 32, 64, 128)  # those of no value type serve for lanes and whole vectors


class Operator(NamedTuple):
    name: str
    apply: Callable[..., int]  # its concrete meaning, which may raise a Trap
    formula: str | None = None  # the Python expression that `apply` was made from, if it was


def casts(operators: Mapping[str, Callable[..., Any]]) -> dict[str, Callable[..., Any]]:
    """The conversions that only relabel bits, in terms of a domain's integer operators."""
    same = [
        f"{to}{bits}.reinterpret_{source}{bits}"
        for to, source in (("i", "f"), ("f", "i"))
        for bits in (32, 64)
    ]
    same.append("i64.extend_i32_u")
    mask = operators["i64.and"]
    return {
        **dict.fromkeys(same, lambda a: a),
        "i64.extend_i32_s": operators["i64.extend32_s"],
        "i32.wrap_i64": lambda a: mask(a, 0xFFFF_FFFF),
    }


class _Integers:
    """The scalars of the concrete domain."""

    def __init__(self) -> None:
        self.operators = float_conversions()
        for bits in SCALAR_WIDTHS:
            self.operators |= {f"i{bits}.{name}": apply for name, apply in integer_operators(bits).items()}
        for bits in (32, 64):
            self.operators |= {f"f{bits}.{name}": apply for name, apply in float_operators(bits).items()}
        self.operators |= casts(self.operators)
        # Not an instruction: the bounds check of the rules, which must not wrap around.
        self.operators["fits"] = lambda start, count, length: int(start + count <= length)

    def extract(self, value: int, low: int, bits: int) -> int:
        return value >> low & ((1 << bits) - 1)

    def join(self, lanes: Sequence[int], bits: int) -> int:
        result = 0
        for lane in reversed(lanes):
            result = result << bits | lane
        return result

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        return then if condition else otherwise


def _operators() -> dict[str, Operator]:
    scalars = _Integers()
    functions = scalars.operators | vector_operators(scalars)
    formulas = {f"i{bits}.{name}": text for bits in (32, 64) for name, text in integer_formulas(bits).items()}
    # A cast has the formula of what it does, which is found by applying it to text.
    spelled = casts({name: text.format for name, text in formulas.items()})
    formulas |= {name: cast("{0}") for name, cast in spelled.items()}
    return {name: Operator(name, apply, formulas.get(name)) for name, apply in functions.items()}


OPERATORS: Mapping[str, Operator] = _operators()
