"""Makes `Unknown` values, takes them apart, and compares them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from relse.terms.intervals import Interval, smear
from relse.terms.term import Term
from relse.terms.unknown import Bits, Unknown

Number: TypeAlias = int | Term | Unknown

_MOST_KEPT = 200_000
_SMALL = 4096  # A value below this may well be a length or an index.


def bits_of(value: Number) -> Bits:
    if isinstance(value, int):
        return Bits(value, value, 0, value, value)
    if isinstance(value, Unknown):
        return Bits(value.fixed, value.ones, value.hidden, value.low, value.high)
    varying = smear(value.low ^ value.high)
    fixed, free = value.low & ~varying, value.ones & varying
    return Bits(fixed, fixed | free, free if value.secret else 0, value.low, value.high)


def covers(wider: Number, value: Number) -> bool:
    """Whether a description also fits everything that a value stands for."""
    if wider == value or not isinstance(wider, Unknown):
        return wider == value
    bits = bits_of(value)
    lost = wider.fixed & ~bits.fixed | bits.ones & ~wider.ones | bits.hidden & ~wider.hidden
    return not lost and wider.low <= bits.low and bits.high <= wider.high


class KnownBits:
    """Equal descriptions are usually one object, so that what an operator makes of them can be looked up."""

    def __init__(self) -> None:
        self._made: dict[tuple[int, int, int, int, int], Unknown] = {}

    def make(
        self, fixed: int, ones: int, hidden: int, within: Interval | None = None, tight: bool = False
    ) -> int | Unknown:
        """The value with these bits, which is a constant if all are known.

        Bounds may show more bits. They are themselves kept only if they are small or to be `tight`, because
        bounds that grow with each round of a loop would make every result a new description.
        """
        low, high = fixed, ones
        if within and max(within[0], fixed) <= min(within[1], ones):
            low, high = max(within[0], fixed), min(within[1], ones)
            varying = smear(low ^ high)
            fixed, ones = low & ~varying | fixed & varying, low & ~varying | ones & varying
            low, high = (max(low, fixed), min(high, ones)) if tight or high < _SMALL else (fixed, ones)
        if low >= high:
            return low
        key = fixed, ones, hidden & (fixed ^ ones), low, high
        known = self._made.get(key)
        if known is None:
            if len(self._made) >= _MOST_KEPT:
                self._made.clear()
            known = self._made[key] = Unknown(*key)
        return known

    def anything(self, width: int, secret: bool) -> int | Unknown:
        ones = (1 << width) - 1
        return self.make(0, ones, ones if secret else 0)

    def blur(self, value: Number, within: Interval | None = None) -> int | Unknown:
        """A value without its term, given what else is known of its bounds."""
        fixed, ones, hidden, low, high = bits_of(value)
        return self.make(fixed, ones, hidden, within or (low, high), tight=True)

    def reveal(self, value: Number) -> int | Unknown:
        """The same numbers, for runs that agree on them."""
        fixed, ones, _, low, high = bits_of(value)
        return self.make(fixed, ones, 0, (low, high), tight=True)

    def one_of(self, values: Iterable[Number], secret: bool = False) -> int | Unknown:
        """Any of some values. With `secret`, each run may have another of them."""
        first, *others = map(bits_of, values)
        fixed, ones, hidden, low, high = first
        for other in others:
            fixed, ones, hidden = fixed & other.fixed, ones | other.ones, hidden | other.hidden
            low, high = min(low, other.low), max(high, other.high)
        # Bounds on a choice among constants are worth keeping: it may be a length or a pointer.
        tight = all(not bits.free or (bits.low, bits.high) != bits[:2] for bits in (first, *others))
        return self.make(fixed, ones, ones if secret else hidden, (low, high), tight)

    def by_bytes(self, value: Number) -> int | Unknown:
        """A wider description, in which all bits of a byte are alike."""
        fixed, ones, hidden, _, _ = bits_of(value)
        free = fixed ^ ones
        for shift in range(0, free.bit_length(), 8):
            byte = 0xFF << shift
            free |= byte if free & byte else 0
            hidden |= byte if hidden & byte else 0
        return self.make(fixed & ~free, fixed | free, hidden)

    # What vector operators and memory need.

    def extract(self, value: Number, low: int, bits: int) -> int | Unknown:
        mask = (1 << bits) - 1
        if isinstance(value, Unknown) and not low and value.ones <= mask:
            return value
        fixed, ones, hidden, _, _ = bits_of(value)
        return self.make(fixed >> low & mask, ones >> low & mask, hidden >> low & mask)

    def join(self, lanes: Sequence[Number], bits: int) -> int | Unknown:
        fixed = ones = hidden = 0
        for lane in map(bits_of, reversed(lanes)):
            fixed, ones = fixed << bits | lane.fixed, ones << bits | lane.ones
            hidden = hidden << bits | lane.hidden
        return self.make(fixed, ones, hidden)

    def truth(self, value: Number) -> int | Unknown:
        bits = bits_of(value)
        return self.make(int(bits.low > 0), int(bits.high > 0), int(bits.hidden > 0))

    def ite(self, condition: Number, then: Number, otherwise: Number) -> Number:
        test = self.truth(condition)
        if isinstance(test, int):
            return then if test else otherwise
        return self.one_of((then, otherwise), test.secret)
