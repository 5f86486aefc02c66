"""Where in a memory an access can land."""

from __future__ import annotations

from interp.errors import Trap
from interp.memory import OUT_OF_BOUNDS
from interp.numerics import signed
from interp.store import Value
from relse.check import Oracle
from relse.explore.decisions import Decider, needs_term, rely_on
from relse.state import Path
from relse.state.memory import EXACT, Pointer, RelationalMemory
from relse.terms import Form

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

    def _bounds(self, path: Path, address: Value) -> tuple[int, int]:
        """Bounds on an address. Loose ones would let it alias what it cannot reach, so a solver may help."""
        if type(address) is int:
            return address, address
        rely_on(path, needs_term(address))
        path.addressing |= address.support
        low, high = path.condition.bounds(address)
        if low == high or (address.secret and high - low < _TABLE_SIZE):
            return low, high
        # The fields of one record differ by constants, so only the first of them takes any work.
        key = (address.args, address.data[1], address.width) if address.form is Form.SUM else address
        if key not in path.anchors:
            path.anchors[key] = address
            path.condition = self._oracle.tighten(path.condition, address, path.op)
        anchor, modulus = path.anchors[key], 2**address.width
        shift = (
            0 if anchor is address else signed((address.data[0] - anchor.data[0]) % modulus, address.width)
        )
        least, most = (end + shift for end in path.condition.bounds(anchor))
        if least >= 0 and most < modulus and least <= high and low <= most:
            return max(low, least), min(high, most)
        return low, high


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
