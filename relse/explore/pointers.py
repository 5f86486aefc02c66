"""Where in a memory an access can land."""

from __future__ import annotations

import math

from interp.errors import Trap
from interp.memory import OUT_OF_BOUNDS
from interp.numerics import signed
from interp.store import Value
from relse.check import Oracle
from relse.explore.decisions import Decider, needs_term, rely_on
from relse.state import Path
from relse.state.memory import EXACT, Pointer, RelationalMemory
from relse.terms import Form, Term, Unknown, is_secret

_TABLE_SIZE = 4096  # A look-up at a secret index within this is not worth narrowing.


class Pointers:
    def __init__(self, oracle: Oracle, decider: Decider) -> None:
        self._oracle, self._decider = oracle, decider

    def locate(self, path: Path, view: RelationalMemory, address: Value, offset: int, size: int) -> Pointer:
        """Trap unless an access is in bounds, and say where it is."""
        terms = path.terms
        low, high = self._bounds(path, address)
        if high + offset + size > view.least_size:
            fits = terms.le(terms.add(address, offset + size, EXACT), view.size)
            self._decider.require(path, fits, OUT_OF_BOUNDS)
            high = min(high, ceiling(path, view) - offset - size)
        if low >= high:
            return view.pointer(low + offset)
        return Pointer(terms.add(address, offset, view.width), low + offset, high + offset, view.width)

    def locate_range(
        self, path: Path, view: RelationalMemory, address: Value, count: Value
    ) -> tuple[Pointer, Value, int]:
        """For a range that is in bounds: where it starts, its length, and the last byte that it may cover."""
        count = path.condition.pinned(needs_term(count))
        at = self.locate(path, view, address, 0, 0)
        end = self._bounds(path, path.terms.add(at.address, count, EXACT))[1]
        return at, count, min(end, ceiling(path, view)) - 1

    def is_covered(self, path: Path, view: RelationalMemory, at: Pointer, size: int) -> bool:
        """Whether a load lies within a symbolic write of public bytes, which known bits alone cannot show."""
        terms = path.terms
        if type(at.address) is Unknown or is_secret(at.address):
            return False
        if not (write := view.public_cover(at.low, at.high + size)):
            return False
        end = terms.add(terms.sub(at.address, write.address, at.width), size, EXACT)
        return self._oracle.implies(path.condition, terms.le(end, write.count))

    def _bounds(self, path: Path, address: Value) -> tuple[int, int]:
        """Bounds on an address. Loose ones would let it alias what it cannot reach, so a solver may help."""
        if type(address) is int:
            return address, address
        rely_on(path, needs_term(address))
        path.addressing |= address.support
        low, high = path.condition.bounds(address)
        if low == high or (address.secret and high - low < _TABLE_SIZE):
            return low, high
        base, factor, index = _as_indexed(path, address)
        if index not in path.narrowed:
            path.narrowed |= {index}
            path.condition = self._oracle.tighten(path.condition, index, path.op)
        least, most = (base + factor * end for end in path.condition.bounds(index))
        if least >> address.width == most >> address.width:
            least, most = (end % 2**address.width for end in (least, most))
            if least <= high and low <= most:
                return max(low, least), min(high, most)
        return low, high


def _as_indexed(path: Path, address: Term) -> tuple[int, int, Value]:
    """An address as base + factor · index, modulo its width.

    The fields of one record have the same index, and so do the elements of two arrays. So only the first
    access to any of them takes any work.
    """
    if address.form is not Form.SUM:
        return 0, 1, address
    width, bounds = address.width, [path.condition.bounds(arg) for arg in address.args]
    factors = [signed(coefficient, width) for coefficient in address.data[1]]
    factor = math.gcd(*factors)
    factors = [each // factor for each in factors]
    # With this much added, the index is never negative, and so does not wrap around.
    shift = -sum(each * high for each, (_, high) in zip(factors, bounds, strict=True) if each < 0)
    if shift >> (width - 1):
        return 0, 1, address
    index = path.terms.sum([(shift, 1), *zip(factors, address.args, strict=True)], width)
    return address.data[0] - factor * shift, factor, index


def ceiling(path: Path, view: RelationalMemory) -> int:
    """The most bytes that a memory can have on a path."""
    return path.condition.bounds(view.size)[1]


def roughly(path: Path, view: RelationalMemory, address: Value, offset: int, size: int) -> range:
    """The addresses at which an access may start, judging by bounds and known bits alone.

    The path goes on as if the access were in bounds, if it can be. That only adds behaviours.
    """
    low, high = path.condition.bounds(address)
    most = ceiling(path, view) - offset - size
    if low > most:
        raise Trap(OUT_OF_BOUNDS)
    path.approximate |= high > most
    blurred = path.terms.known.blur(address, (low, high))
    fixed, free = (blurred, 1) if isinstance(blurred, int) else (blurred.fixed, blurred.fixed ^ blurred.ones)
    step = free & -free
    first = min(low + (fixed - low) % step, most)
    return range(first + offset, min(high, most) + offset + 1, step)
