"""Values of which only some bits are known. The coarse analysis has these where the exact one has terms."""

from __future__ import annotations

from wat.record import NamedTuple


class Unknown:
    """A number, described bit by bit. A bit is known, or the same in both runs, or secret.

    An `Unknown` is a description and not a name: two values with one description may well differ. It is not
    a Term, so that no simplification can take them for equal.
    """

    __slots__ = ("fixed", "hidden", "high", "low", "ones", "secret")

    def __init__(self, fixed: int, ones: int, hidden: int, low: int, high: int) -> None:
        self.fixed = fixed  # the bits that are certainly set
        self.ones = ones  # the bits that may be set
        self.hidden = hidden  # the bits that may differ between the runs
        self.low = low  # bounds on its value, both included
        self.high = high
        self.secret = hidden != 0

    def __repr__(self) -> str:
        level = "secret" if self.secret else "public"
        whole = not self.low and self.high in (2**32 - 1, 2**64 - 1, 2**128 - 1)
        return level if whole else f"{level}({self.low}..{self.high})"


class Bits(NamedTuple):
    """The same description, of any number: a constant, a term or an `Unknown`."""

    fixed: int
    ones: int
    hidden: int
    low: int
    high: int

    @property
    def free(self) -> int:
        """The bits that are not known."""
        return self.fixed ^ self.ones
