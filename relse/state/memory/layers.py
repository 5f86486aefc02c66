"""The layers of writes that lie over the initial memory, and what each makes of a byte below it.

A byte at a symbolic address is a case distinction over just the layers that the address can reach. So no
query needs the theory of arrays.
"""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

from interp.store import Value
from relse.terms import Input, Terms, is_secret
from wat.record import NamedTuple, record

EXACT = 66  # bits in which the sum of an address, an offset and a length cannot wrap around


class Pointer(NamedTuple):
    """An address, and the bounds that it has on this path."""

    address: Value
    low: int
    high: int
    width: int

    def plus(self, terms: Terms, offset: int) -> Pointer:
        return Pointer(
            terms.add(self.address, offset, self.width), self.low + offset, self.high + offset, self.width
        )


class Readable(Protocol):
    """What a copy needs of the memory that it is from."""

    width: int

    def read(self, at: Pointer, size: int) -> Value: ...

    def may_differ(self, low: int, high: int) -> bool: ...


class Bytes(dict[int, Value]):
    """Bytes that were stored at concrete addresses."""

    def hides(self, terms: Terms, at: Pointer) -> bool:
        return at.high - at.low < len(self) and all(address in self for address in range(at.low, at.high + 1))

    def over(self, terms: Terms, at: Pointer, below: Value) -> Value:
        reached = {address: byte for address, byte in self.items() if at.low <= address <= at.high}
        gaps = {address + 1: below for address in reached if address < at.high}
        return terms.pick(at.address, sorted(({at.low: below} | gaps | reached).items()))


@record(eq=False)
class Write:
    """A write of `count` bytes at an address, either of which may be symbolic. It stays within low..high."""

    address: Value
    count: Value
    low: int
    high: int

    @property
    def secret(self) -> bool:
        """Whether it may leave a byte different in the two runs that was not so before."""
        return is_secret(self.address) or is_secret(self.count)

    @property
    def total(self) -> bool:
        """Whether it certainly writes all of low..high."""
        return (self.address, self.count) == (self.low, self.high - self.low + 1)

    def byte(self, terms: Terms, at: Pointer, offset: Value, below: Value) -> Value:
        """What it puts at an address, which is `offset` bytes into it."""
        raise NotImplementedError

    def hides(self, terms: Terms, at: Pointer) -> bool:
        """Whether the byte certainly does not depend on what is below."""
        return bool(self._reaches(terms, at) == 1)

    def over(self, terms: Terms, at: Pointer, below: Value) -> Value:
        reaches = self._reaches(terms, at)
        if reaches == 0:
            return below
        return terms.ite(reaches, self.byte(terms, at, self._offset(terms, at), below), below)

    def _offset(self, terms: Terms, at: Pointer) -> Value:
        return terms.sub(at.address, self.address, at.width)

    def _reaches(self, terms: Terms, at: Pointer) -> Value:
        if at.high < self.low or self.high < at.low:
            return 0
        if type(self.address) is type(self.count) is int and self.low <= at.low <= at.high <= self.high:
            return 1
        return terms.lt(self._offset(terms, at), self.count)


@record(eq=False)
class Word(Write):
    """A store. Its count is concrete."""

    value: Value

    @property
    def secret(self) -> bool:
        return super().secret or is_secret(self.value)

    def byte(self, terms: Terms, at: Pointer, offset: Value, below: Value) -> Value:
        return terms.pick(offset, [(i, terms.extract(self.value, 8 * i, 8)) for i in range(self.count)])


@record(eq=False)
class Fill(Word):
    def byte(self, terms: Terms, at: Pointer, offset: Value, below: Value) -> Value:
        return self.value


@record(eq=False)
class Copy(Write):
    source: Readable  # as it was at the time
    start: Value
    within: tuple[int, int]  # the bounds on the bytes that are read

    @cached_property
    def _read(self) -> dict[Pointer, Value]:
        """Each copy reads through all earlier ones, so without this n copies would take 2ⁿ reads."""
        return {}

    @cached_property
    def secret(self) -> bool:
        return super().secret or is_secret(self.start) or self.source.may_differ(*self.within)

    def byte(self, terms: Terms, at: Pointer, offset: Value, below: Value) -> Value:
        width, (low, high) = self.source.width, self.within
        distance = terms.sub(self.start, self.address, max(width, at.width))
        if type(distance) is int and width == at.width:
            ends = [
                (end + distance) % (1 << width) for end in (max(at.low, self.low), min(at.high, self.high))
            ]
            low, high = ends if low <= ends[0] <= ends[1] <= high else (low, high)
        origin = Pointer(terms.add(self.start, offset, width), low, high, width)
        if origin not in self._read:
            self._read[origin] = self.source.read(origin, 1)
        return self._read[origin]


@record(eq=False)
class Forgotten(Write):
    """A range that may now hold anything: after a summarised loop, a join, or a call of the host.

    With a `mask`, only the bytes where that is 1 were written; any other keeps what it was, secret or not.
    """

    contents: Input | Value  # a function of the address, or one value for all
    mask: Input | None = None

    @property
    def secret(self) -> bool:
        return super().secret or is_secret(self.contents)

    @property
    def total(self) -> bool:
        return self.mask is None and super().total

    def hides(self, terms: Terms, at: Pointer) -> bool:
        return self.mask is None and super().hides(terms, at)

    def _reaches(self, terms: Terms, at: Pointer) -> Value:
        """Unlike a real write, it may extend past low..high; but it says nothing there."""
        reaches = super()._reaches(terms, at)
        if at.low < self.low:
            reaches = terms.and_(reaches, terms.le(self.low, at.address))
        return terms.and_(reaches, terms.le(at.address, self.high)) if self.high < at.high else reaches

    def byte(self, terms: Terms, at: Pointer, offset: Value, below: Value) -> Value:
        new = terms.input(self.contents, at.address) if isinstance(self.contents, Input) else self.contents
        if self.mask and is_secret(below):
            return terms.ite(terms.input(self.mask, at.address), new, below)
        return new
