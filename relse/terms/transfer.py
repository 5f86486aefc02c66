"""What the operators make of known bits.

Each rule describes all results that its operands allow, and hides every bit that a hidden one can reach.
Vector operators follow from the scalar ones, lane by lane.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from interp.numerics import OPERATORS, SCALAR_WIDTHS, casts
from relse.terms.intervals import smear, wrap
from relse.terms.known_bits import KnownBits, Number, bits_of
from relse.terms.operators import OperatorTable, float_width, total
from relse.terms.unknown import Bits

Rule = Callable[..., Number]


class Transfer:
    """The operators on descriptions. Each is total, as those on terms are."""

    def __init__(self, known: KnownBits) -> None:
        self._known = known
        self.operators = OperatorTable(self)
        self.operators["fits"] = self._fits
        for bits in SCALAR_WIDTHS:
            for name, rule in _Integers(known, bits).rules().items():
                self.operators[f"i{bits}.{name}"] = _described(f"i{bits}.{name}", rule)
        for bits in (32, 64):
            self.operators |= self._signs(bits)
        self.operators |= casts(self.operators)
        for name in OPERATORS:
            if name not in self.operators and name[:4] in ("f32.", "f64.", "i32.", "i64."):
                self.operators[name] = _described(name, partial(self._anything, float_width(name)))

    def extract(self, value: Number, low: int, bits: int) -> Number:
        return self._known.extract(value, low, bits)

    def join(self, lanes: Sequence[Number], bits: int) -> Number:
        return self._known.join(lanes, bits)

    def ite(self, condition: Number, then: Number, otherwise: Number) -> Number:
        return self._known.ite(condition, then, otherwise)

    def _fits(self, *operands: Number) -> Number:
        start, count, size = map(bits_of, operands)
        always, ever = start.high + count.high <= size.low, start.low + count.low <= size.high
        return self._known.make(int(always), int(ever), _any_hidden(start, count, size))

    def _anything(self, width: int, *operands: Bits) -> Number:
        return self._known.anything(width, _any_hidden(*operands) != 0)

    def _signs(self, bits: int) -> dict[str, Rule]:
        both, either, differ = (self.operators[f"i{bits}.{name}"] for name in ("and", "or", "xor"))
        sign = 1 << (bits - 1)
        return {
            f"f{bits}.abs": lambda a: both(a, sign - 1),
            f"f{bits}.neg": lambda a: differ(a, sign),
            f"f{bits}.copysign": lambda a, b: either(both(a, sign - 1), both(b, sign)),
        }


def _described(name: str, rule: Rule) -> Rule:
    """A rule that takes any numbers. Constants alone, as in the lanes of a vector, are simply computed."""
    concrete = total(OPERATORS[name]).apply

    def apply(*operands: Number) -> Number:
        if all(type(operand) is int for operand in operands):
            return concrete(*operands)
        return rule(*map(bits_of, operands))

    return apply


def _any_hidden(*operands: Bits) -> int:
    """All bits if an operand has a hidden one, else none."""
    return -any(operand.hidden for operand in operands)


def _upwards(bits: int) -> int:
    """The lowest of some bits and all above it, which is where a carry from them can go."""
    return -(bits & -bits)


class _Integers:
    """The rules for one width."""

    def __init__(self, known: KnownBits, bits: int) -> None:
        self._known, self._make = known, known.make
        self._bits, self._mask, self._sign = bits, (1 << bits) - 1, 1 << (bits - 1)

    def rules(self) -> dict[str, Rule]:
        make, less, biased, zero = self._make, self._less, self._biased, bits_of(0)
        return {
            "add": self._add,
            "sub": self._sub,
            "mul": self._mul,
            "div_u": self._div,
            "rem_u": self._rem,
            "div_s": partial(self._signed, self._div),
            "rem_s": partial(self._signed, self._rem),
            "and": self._and,
            "or": lambda a, b: make(a.fixed | b.fixed, a.ones | b.ones, a.hidden | b.hidden),
            "xor": lambda a, b: self._result(a.fixed ^ b.fixed, a.free | b.free, a.hidden | b.hidden),
            "shl": self._shl,
            **{name: partial(self._shr, name) for name in ("shr_u", "shr_s")},
            **{name: partial(self._moved, name) for name in ("rotl", "rotr")},
            **dict.fromkeys(("clz", "ctz", "popcnt"), lambda a: make(0, 2 * self._bits - 1, _any_hidden(a))),
            "eqz": lambda a: self._equal(a, zero, 1),
            "eq": lambda a, b: self._equal(a, b, 1),
            "ne": lambda a, b: self._equal(a, b, 0),
            "lt_u": lambda a, b: less(a, b, 0),
            "le_u": lambda a, b: less(a, b, 1),
            "gt_u": lambda a, b: less(b, a, 0),
            "ge_u": lambda a, b: less(b, a, 1),
            "lt_s": lambda a, b: less(biased(a), biased(b), 0),
            "le_s": lambda a, b: less(biased(a), biased(b), 1),
            "gt_s": lambda a, b: less(biased(b), biased(a), 0),
            "ge_s": lambda a, b: less(biased(b), biased(a), 1),
            **{f"extend{size}_s": partial(self._extend, size) for size in (8, 16, 32)},
        }

    def _result(
        self, value: int, free: int, hidden: int, within: tuple[int, int] | None = None, tight: bool = False
    ) -> Number:
        """A value of which the `free` bits are not known. Its bounds may still have to wrap around."""
        mask = self._mask
        bounds = within and wrap(*within, self._bits)
        return self._make(value & ~free & mask, (value | free) & mask, hidden, bounds, tight)

    # Arithmetic

    def _add(self, a: Bits, b: Bits) -> Number:
        least, most, hidden = a.fixed + b.fixed, a.ones + b.ones, a.hidden | b.hidden
        hidden = _upwards(hidden) if a.ones & b.ones else hidden
        # A base plus an index may be an address, so its bounds are kept.
        tight = self._bits == 32 and a.low + b.low > 0
        bounds = a.low + b.low, a.high + b.high
        return self._result(least, least ^ most | a.free | b.free, hidden, bounds, tight)

    def _sub(self, a: Bits, b: Bits) -> Number:
        least, most = a.fixed - b.ones, a.ones - b.fixed
        bounds, tight = (a.low - b.high, a.high - b.low), self._bits == 32 and not (a.free and b.free)
        free = least ^ most | a.free | b.free
        return self._result(least, free, _upwards(a.hidden | b.hidden), bounds, tight)

    def _mul(self, a: Bits, b: Bits) -> Number:
        if not a.ones or not b.ones:
            return 0
        # The low bits of a product depend only on the low bits of its factors.
        free = _upwards(a.free * (b.ones & -b.ones) | b.free * (a.ones & -a.ones))
        bounds, tight = (a.low * b.low, a.high * b.high), self._bits == 32 and not (a.free and b.free)
        return self._result(a.fixed * b.fixed, free, _upwards(a.hidden | b.hidden), bounds, tight)

    def _div(self, a: Bits, b: Bits) -> Number:
        return self._make(0, smear(a.high // max(b.low, 1)), _any_hidden(a, b))

    def _rem(self, a: Bits, b: Bits) -> Number:
        most = min(a.high, max(b.high - 1, 0))
        return self._make(0, smear(most), _any_hidden(a, b), (0, most), tight=not b.free)

    def _signed(self, unsigned: Rule, a: Bits, b: Bits) -> Number:
        if (a.ones | b.ones) & self._sign:
            return self._make(0, self._mask, _any_hidden(a, b))
        return unsigned(a, b)

    # Moving bits

    def _moved(self, name: str, a: Bits, count: Bits) -> Number:
        """Each bit of the result is a bit of the operand, or zero. So the three masks move as it does."""
        move, used = OPERATORS[f"i{self._bits}.{name}"].apply, self._bits - 1
        fixed, free = count.fixed & used, count.free & used
        amounts = [amount for amount in range(fixed, used + 1 if free else 0) if amount & ~free == fixed]
        results = [
            self._make(move(a.fixed, by), move(a.ones, by), move(a.hidden, by)) for by in amounts or [fixed]
        ]
        return self._known.one_of(results, count.hidden & used != 0)

    def _shl(self, a: Bits, count: Bits) -> Number:
        if count.free or (a.low, a.high) == (a.fixed, a.ones):
            return self._moved("shl", a, count)
        by = count.fixed & (self._bits - 1)
        return self._result(a.fixed << by, a.free << by, a.hidden << by, (a.low << by, a.high << by), True)

    def _shr(self, name: str, a: Bits, count: Bits) -> Number:
        if count.free or a.ones & self._sign:
            return self._moved(name, a, count)
        by = count.fixed & (self._bits - 1)
        return self._make(a.fixed >> by, a.ones >> by, a.hidden >> by, (a.low >> by, a.high >> by))

    def _and(self, a: Bits, b: Bits) -> Number:
        return self._make(a.fixed & b.fixed, a.ones & b.ones, a.hidden | b.hidden, (0, min(a.high, b.high)))

    def _extend(self, size: int, a: Bits) -> Number:
        extend = OPERATORS[f"i{self._bits}.extend{size}_s"].apply
        return self._make(extend(a.fixed), extend(a.ones), extend(a.hidden))

    # Comparisons

    def _equal(self, a: Bits, b: Bits, result: int) -> Number:
        if a.fixed & ~b.ones or b.fixed & ~a.ones or a.high < b.low or b.high < a.low:
            return 1 - result
        return self._make(0, 1, _any_hidden(a, b))

    def _less(self, a: Bits, b: Bits, or_equal: int) -> Number:
        always, ever = a.high < b.low + or_equal, a.low < b.high + or_equal
        return self._make(int(always), int(ever), _any_hidden(a, b))

    def _biased(self, a: Bits) -> Bits:
        """Bounds in which the signed order is the unsigned one."""
        sign = self._sign
        low, high = (0, self._mask) if (a.low ^ a.high) & sign else (a.low ^ sign, a.high ^ sign)
        return a._replace(low=low, high=high)
