"""Loads, stores and bulk operations on a path: their bounds, and what they put in `public` ranges.

The address has been checked for a leak by now. If it has one, each run goes on with its own.
"""

from __future__ import annotations

from functools import reduce

from interp.memory import OUT_OF_BOUNDS, Memory
from interp.numerics import signed
from interp.store import Value
from relse.attempt import NeedsTerms
from relse.checks import check, require
from relse.memory import EXACT, Copy, Fill, Place, RelationalMemory, Word
from relse.options import Kind
from relse.path import Path
from relse.terms import OPAQUE, Form, Origin, is_secret

_MOST_EXPANDED = 2**16  # A longer bulk operation is one entry in the log, not many cells.
_TABLE_SIZE = 4096  # A look-up at a secret index within this is not worth narrowing.


def effective(path: Path, address: Value, offset: int) -> Value:
    if type(address) is int:
        return address + offset
    return path.terms.add(address, offset, EXACT) if offset and address is not OPAQUE else address


def load(path: Path, memory: Memory, address: Value, offset: int, size: int) -> Value:
    if address is OPAQUE:  # Its leak is known. Going on as if it could not trap only adds behaviours.
        return OPAQUE
    view = path.state.memories[memory]
    if _is_opaque_anyway(path, view, address, offset, size):
        return OPAQUE
    at = _place(path, view, address, offset, size)
    value = view.load(at.low, size) if at.low == at.high else view.read(at, size)
    _tell(path, memory, at.address, size, value, write=False)
    return value


def _is_opaque_anyway(path: Path, view: RelationalMemory, address: Value, offset: int, size: int) -> bool:
    """Whether a load cannot trap and may well read a secret, so that narrowing its address gains nothing."""
    if type(address) is int or path.attempt.plan.exact:
        return False
    low, high = path.condition.bounds(address)
    some = path.condition.sample.evaluate(address)
    in_bounds = low <= some <= high and high + offset + size <= view.least_size
    if not in_bounds or view.load(some + offset, size) is not OPAQUE:
        return False
    path.addressing |= address.support
    return True


def store(path: Path, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
    view = path.state.memories[memory]
    at = _place(path, view, address, offset, size)
    _put(path, view, at, size, value)
    _tell(path, memory, at.address, size, value, write=True)


def write(path: Path, memory: Memory, address: Value, data: bytes) -> None:
    view = path.state.memories[memory]
    at = _place(path, view, address, 0, len(data))
    for offset in range(0, len(data), 8):
        word = data[offset : offset + 8]
        _put(path, view, at.plus(path.terms, offset), len(word), int.from_bytes(word, "little"))
    _tell(path, memory, address, len(data), None, write=True)


def fill(path: Path, memory: Memory, address: Value, count: Value, byte: Value) -> None:
    view, terms = path.state.memories[memory], path.terms
    at, count, last = _range(path, view, address, count)
    if type(at.address) is int and type(count) is int and count <= _MOST_EXPANDED:
        word = terms.join([byte] * 8, 8)
        for offset in range(0, count, 8):
            size = min(8, count - offset)
            _put(path, view, view.place(at.low + offset), size, terms.extract(word, 0, 8 * size))
    else:
        if _watches(path, byte):
            _check_explicit(path, view, at, count, last, byte)
        view.append(Fill(at.address, count, at.low, last, byte))
    _tell(path, memory, address, count, byte, write=True)


def copy(path: Path, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
    view, origin, terms = path.state.memories[memory], path.state.memories[source], path.terms
    at, count, last = _range(path, view, address, count)
    first, _, final = _range(path, origin, start, count)
    if {type(at.address), type(first.address), type(count)} == {int} and count <= _MOST_EXPANDED:
        for offset, size, value in origin.pieces(first.low, count):
            path.attempt.touched |= is_secret(value)
            _put(path, view, view.place(at.low + offset), size, value)
    elif first.low <= final:
        entry = Copy(at.address, count, at.low, last, origin.copy(), first.address, (first.low, final))
        path.attempt.touched = path.attempt.touched or entry.secret
        if path.attempt.options.observes(Kind.EXPLICIT) and entry.secret:
            anywhere = terms.input(terms.fresh("i", view.width, False, Origin.AUXILIARY))
            byte = entry.over(terms, Place(anywhere, 0, 2**view.width - 1, view.width), 0)
            _check_explicit(path, view, Place(anywhere, at.low, last, view.width), 1, last, byte)
        view.append(entry)
    _tell(path, memory, address, count, None, write=True)


def _put(path: Path, view: RelationalMemory, at: Place, size: int, value: Value) -> None:
    if _watches(path, value):
        for i in range(size):
            byte = path.terms.extract(value, 8 * i, 8)
            _check_explicit(path, view, at.plus(path.terms, i), 1, at.high + i, byte)
    if at.low == at.high:
        view.store(at.low, size, value)
    else:
        view.append(Word(at.address, size, at.low, at.high + size - 1, value))


def _tell(path: Path, memory: Memory, address: Value, size: Value, value: Value, write: bool) -> None:
    if path.attempt.listener:
        path.attempt.listener.accessed(path, memory, address, size, value, write)


# Explicit leaks


def _watches(path: Path, value: Value) -> bool:
    return is_secret(value) and path.attempt.options.observes(Kind.EXPLICIT)


def _check_explicit(
    path: Path, view: RelationalMemory, at: Place, count: Value, last: int, byte: Value
) -> None:
    """Observe a byte if any of the `count` places that it goes to, up to `last`, is in a public range."""
    terms, end = path.terms, path.terms.add(at.address, count, EXACT)
    reached = [(start, stop) for start, stop in view.initial.public if start <= last and at.low < stop]
    if reached:
        overlaps = (terms.and_(terms.lt(at.address, stop), terms.lt(start, end)) for start, stop in reached)
        check(
            path,
            Kind.EXPLICIT,
            terms.ite(terms.and_(terms.truth(count), reduce(terms.or_, overlaps)), byte, 0),
        )


# Where an access can land


def _place(path: Path, view: RelationalMemory, address: Value, offset: int, size: int) -> Place:
    """Trap unless an access is in bounds, and say where it is."""
    terms = path.terms
    low, high = _span(path, address)
    if high + offset + size > view.least_size:
        require(path, terms.le(terms.add(address, offset + size, EXACT), view.size), OUT_OF_BOUNDS)
        high = min(high, _ceiling(path, view) - offset - size)
    if low >= high:
        return view.place(low + offset)
    return Place(terms.add(address, offset, view.width), low + offset, high + offset, view.width)


def _range(path: Path, view: RelationalMemory, address: Value, count: Value) -> tuple[Place, Value, int]:
    """For a range that is in bounds: where it starts, its length, and the last byte that it may cover."""
    at = _place(path, view, address, 0, 0)
    if count is OPAQUE:
        raise NeedsTerms
    count = path.condition.pinned(count)
    return at, count, min(_span(path, path.terms.add(at.address, count, EXACT))[1], _ceiling(path, view)) - 1


def _ceiling(path: Path, view: RelationalMemory) -> int:
    return path.condition.bounds(view.size)[1]


def _span(path: Path, address: Value) -> tuple[int, int]:
    """Bounds on an address. Loose ones would let it alias what it cannot reach, so a solver may help."""
    if address is OPAQUE:
        raise NeedsTerms
    if type(address) is int:
        return address, address
    path.addressing |= address.support
    low, high = path.condition.bounds(address)
    if low == high or (address.secret and high - low < _TABLE_SIZE):
        return low, high
    # The fields of one record differ by constants, so only the first of them takes any work.
    key = (address.args, address.data[1], address.width) if address.form is Form.SUM else address
    if key not in path.anchors:
        path.anchors[key] = address
        path.condition = path.attempt.oracle.tighten(path.condition, address, path.op)
    anchor = path.anchors[key]
    shift = (
        0
        if anchor is address
        else signed((address.data[0] - anchor.data[0]) % 2**address.width, address.width)
    )
    least, most = (end + shift for end in path.condition.bounds(anchor))
    if least >= 0 and most < 2**address.width and least <= high and low <= most:
        return max(low, least), min(high, most)
    return low, high
