"""Floating-point operators, on bit patterns so that NaN payloads survive.

An operator that produces a NaN produces the positive canonical one, as in the specification's
deterministic profile. f32 arithmetic is done in double precision and rounded again, which is exact for
addition, subtraction, multiplication, division and square root.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from struct import Struct

from interp.errors import Trap
from interp.numerics.integers import signed


class Format:
    """One of the two IEEE 754 formats."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.precision = 24 if bits == 32 else 53
        self.sign = 1 << (bits - 1)
        self.infinity = self.sign - (1 << (self.precision - 1))
        self.canonical_nan = self.infinity | 1 << (self.precision - 2)
        self._float = Struct("<f" if bits == 32 else "<d")
        self._int = Struct("<I" if bits == 32 else "<Q")

    def decode(self, pattern: int) -> float:
        value: float = self._float.unpack(self._int.pack(pattern))[0]
        return value

    def encode(self, value: float) -> int:
        """The bit pattern of the nearest value in this format."""
        if value != value:
            return self.canonical_nan
        try:
            pattern: int = self._int.unpack(self._float.pack(value))[0]
        except OverflowError:
            return self.infinity | (self.sign if value < 0 else 0)
        return pattern

    def from_integer(self, value: int) -> int:
        """Round once. Dropped bits leave a sticky one, so that the detour through a double is harmless."""
        excess = abs(value).bit_length() - 53
        if self.bits == 32 and excess > 0:
            kept, dropped = divmod(abs(value), 1 << excess)
            return self.encode(math.copysign((kept | (dropped != 0)) << excess, value))
        return self.encode(float(value))


FORMATS = {32: Format(32), 64: Format(64)}


def _divide(a: float, b: float) -> float:
    if b:
        return a / b
    return math.copysign(math.inf, a) * math.copysign(1.0, b) if a and a == a else math.nan


def _minimum(a: float, b: float) -> float:
    if a != a or b != b:
        return math.nan
    return a if a < b or (a == b and math.copysign(1.0, a) < 0) else b


def _integral(rounding: Callable[[float], int]) -> Callable[[float], float]:
    return lambda a: math.copysign(rounding(a), a) if math.isfinite(a) else a


def float_operators(bits: int) -> dict[str, Callable[..., int]]:
    """The operators that take and give floats of one width, by the part of their name after the dot."""
    form = FORMATS[bits]
    decode, encode, sign = form.decode, form.encode, form.sign

    def unary(function: Callable[[float], float]) -> Callable[[int], int]:
        return lambda a: encode(function(decode(a)))

    def binary(function: Callable[[float, float], float]) -> Callable[[int, int], int]:
        return lambda a, b: encode(function(decode(a), decode(b)))

    def comparison(function: Callable[[float, float], bool]) -> Callable[[int, int], int]:
        return lambda a, b: int(function(decode(a), decode(b)))

    return {
        "abs": lambda a: a & ~sign,
        "neg": lambda a: a ^ sign,
        "copysign": lambda a, b: a & ~sign | b & sign,
        "sqrt": unary(lambda a: math.sqrt(a) if a >= 0 else math.nan),
        "ceil": unary(_integral(math.ceil)),
        "floor": unary(_integral(math.floor)),
        "trunc": unary(_integral(math.trunc)),
        "nearest": unary(_integral(round)),
        "add": binary(operator.add),
        "sub": binary(operator.sub),
        "mul": binary(operator.mul),
        "div": binary(_divide),
        "min": binary(_minimum),
        "max": binary(lambda a, b: -_minimum(-a, -b)),
        **{name: comparison(getattr(operator, name)) for name in ("eq", "ne", "lt", "le", "gt", "ge")},
    }


def _conversions_between(form: Format, bits: int, suffix: str) -> dict[str, Callable[..., int]]:
    mask = (1 << bits) - 1
    low, high = (0, mask) if suffix == "u" else (~(mask >> 1), mask >> 1)

    def trunc(pattern: int) -> int:
        value = form.decode(pattern)
        if value != value:
            raise Trap("invalid conversion to integer")
        if not low - 1 < value < high + 1:
            raise Trap("integer overflow")
        return int(value) & mask

    def trunc_sat(pattern: int) -> int:
        value = form.decode(pattern)
        return 0 if value != value else int(min(max(value, low), high)) & mask

    def convert(pattern: int) -> int:
        return form.from_integer(pattern if suffix == "u" else signed(pattern, bits))

    return {
        f"i{bits}.trunc_f{form.bits}_{suffix}": trunc,
        f"i{bits}.trunc_sat_f{form.bits}_{suffix}": trunc_sat,
        f"f{form.bits}.convert_i{bits}_{suffix}": convert,
    }


def float_conversions() -> dict[str, Callable[..., int]]:
    """The conversions that round or truncate a float, by their full name."""
    single, double = FORMATS[32], FORMATS[64]
    table: dict[str, Callable[..., int]] = {
        "f32.demote_f64": lambda a: single.encode(double.decode(a)),
        "f64.promote_f32": lambda a: double.encode(single.decode(a)),
    }
    for form in (single, double):
        for bits in (32, 64):
            table |= _conversions_between(form, bits, "s") | _conversions_between(form, bits, "u")
    return table
