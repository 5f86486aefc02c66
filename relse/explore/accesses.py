"""Loads, stores and bulk operations on a path.

The address has been checked for a leak by now. If it has one, each run goes on with its own.
"""

from __future__ import annotations

from interp.memory import Memory
from interp.store import Value
from relse.explore.effects import Effects
from relse.explore.pointers import Pointers, ceiling, roughly
from relse.state import Path
from relse.state.memory import Copy, Fill, Forgotten, Pointer, RelationalMemory, Word
from relse.terms import Origin, Term, Unknown, Values, is_secret

MOST_EXPANDED = 2**16  # A longer bulk operation is one entry in the log, not many cells.
_MOST_BLURRED = 1024  # A store that can land in more places than this makes all their bits unknown.


class Accesses:
    def __init__(self, values: Values, pointers: Pointers, effects: Effects) -> None:
        self._terms, self._known, self._coarse = values.terms, values.known, values.coarse
        self._pointers, self._effects = pointers, effects

    def _is_blurred(self, view: RelationalMemory, value: Value) -> bool:
        """Whether only the bounds of an address count. A term for what is there would be of no use."""
        return (type(value) is Unknown or (self._coarse and is_secret(value))) and type(view.size) is int

    # Single words

    def load(self, path: Path, memory: Memory, address: Value, offset: int, size: int) -> Value:
        view = path.store.memories[memory]
        if self._is_blurred(view, address) or self._is_secret_anyway(path, view, address, offset, size):
            starts = roughly(path, view, address, offset, size)
            at = Pointer(self._plus(address, offset, view), starts[0], starts[-1], view.width)
            value = self._any_word(view, at, size)
        else:
            at = self._pointers.locate(path, view, address, offset, size)
            if at.low == at.high:
                value = view.load(at.low, size)
            elif self._coarse and view.holds_data(at.low, at.high + size):
                value = self._any_word(view, at, size)
            else:
                value = view.read(at, size)
        if type(value) is Unknown and value.secret and self._pointers.is_covered(path, view, at, size):
            value = self._known.anything(8 * size, False)
        self._effects.read(path, memory, at, size, at.high + size, value)
        return value

    def _plus(self, address: Value, offset: int, view: RelationalMemory) -> Value:
        return address if type(address) is Unknown else self._terms.add(address, offset, view.width)

    def _any_word(self, view: RelationalMemory, at: Pointer, size: int) -> Value:
        return self._known.anything(
            8 * size, is_secret(at.address) or view.may_differ(at.low, at.high + size - 1)
        )

    def _is_secret_anyway(
        self, path: Path, view: RelationalMemory, address: Value, offset: int, size: int
    ) -> bool:
        """Whether a load cannot trap and may well read a secret. Then its address need not be narrowed."""
        if type(address) is not Term or not self._coarse:
            return False
        low, high = path.condition.bounds(address)
        some = path.condition.sample.evaluate(address)
        if not (low < high and low <= some <= high and high + offset + size <= view.least_size):
            return False
        path.addressing |= address.support
        word = some + offset
        return is_secret(view.load(word, size)) and not view.public_cover(word, word + size)

    def store(self, path: Path, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        view = path.store.memories[memory]
        if self._is_blurred(view, address):
            starts = roughly(path, view, address, offset, size)
            at = Pointer(address, starts[0], starts[-1], view.width)
            self._effects.before_rough_write(path, view, at.low, at.high + size, value)
            self._store_somewhere(view, starts, size, value, address.secret)
        else:
            at = self._pointers.locate(path, view, address, offset, size)
            self._put(path, view, at, size, value)
        self._effects.wrote(path, memory, at, size, at.high + size, value)

    def _store_somewhere(
        self, view: RelationalMemory, starts: range, size: int, value: Value, secret: bool
    ) -> None:
        if (starts[-1] - starts[0]) // starts.step < _MOST_BLURRED:
            for start in starts:
                view.store(start, size, self._known.one_of((view.load(start, size), value), secret))
        else:
            self._forget(view, starts[0], starts[-1] + size, secret or is_secret(value))

    def _forget(self, view: RelationalMemory, start: int, stop: int, secret: bool) -> None:
        """Some bytes of a range are written. Where those are public, a secret may still be left."""
        mask = None if secret else self._terms.fresh("is_written", 1, False, Origin.AUXILIARY)
        view.append(Forgotten(start, stop - start, start, stop - 1, self._known.anything(8, secret), mask))

    def _put(self, path: Path, view: RelationalMemory, at: Pointer, size: int, value: Value) -> None:
        self._effects.before_store(path, view, at, size, value)
        if at.low == at.high:
            view.store(at.low, size, value)
        else:
            view.append(Word(at.address, size, at.low, at.high + size - 1, value))

    # Ranges

    def write(self, path: Path, memory: Memory, address: Value, data: bytes) -> None:
        view = path.store.memories[memory]
        if self._spoil(path, memory, address, len(data)):
            return
        at = self._pointers.locate(path, view, address, 0, len(data))
        for offset in range(0, len(data), 8):
            word = data[offset : offset + 8]
            self._put(path, view, at.plus(self._terms, offset), len(word), int.from_bytes(word, "little"))
        self._effects.wrote(path, memory, at, len(data), at.high + len(data), None, secret=False)

    def fill(self, path: Path, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        view, terms = path.store.memories[memory], self._terms
        if self._spoil(path, memory, address, count):
            return
        at, count, last = self._pointers.locate_range(path, view, address, count)
        if type(at.address) is int and type(count) is int and count <= MOST_EXPANDED:
            word = terms.join([byte] * 8, 8)
            for offset in range(0, count, 8):
                size = min(8, count - offset)
                self._put(path, view, view.pointer(at.low + offset), size, terms.extract(word, 0, 8 * size))
        else:
            self._effects.before_bytes(path, view, at, count, last, byte)
            view.append(Fill(at.address, count, at.low, last, byte))
        self._effects.wrote(path, memory, at, count, last + 1, byte)

    def copy(
        self, path: Path, memory: Memory, address: Value, source: Memory, start: Value, count: Value
    ) -> None:
        view, origin = path.store.memories[memory], path.store.memories[source]
        if self._spoil(path, memory, address, count, start):
            return
        at, count, last = self._pointers.locate_range(path, view, address, count)
        first, _, final = self._pointers.locate_range(path, origin, start, count)
        secret = False
        if {type(at.address), type(first.address), type(count)} == {int} and count <= MOST_EXPANDED:
            for offset, size, value in origin.pieces(first.low, count):
                secret |= is_secret(value)
                self._put(path, view, view.pointer(at.low + offset), size, value)
        elif first.low <= final:
            entry = Copy(at.address, count, at.low, last, origin.copy(), first.address, (first.low, final))
            secret = entry.secret
            self._effects.before_copy(path, view, entry)
            view.append(entry)
        self._effects.took(path, source, first, count, final + 1, secret)
        self._effects.wrote(path, memory, at, count, last + 1, None, secret=secret)

    def _spoil(self, path: Path, memory: Memory, address: Value, count: Value, start: Value = 0) -> bool:
        """If a bulk operation has a blurred secret operand, make all bytes secret that it can reach."""
        view = path.store.memories[memory]
        if not any(is_secret(value) and self._is_blurred(view, value) for value in (address, count, start)):
            return False
        (low, high), most = path.condition.bounds(address), path.condition.bounds(count)[1]
        stop, byte = min(high + most, ceiling(path, view)), self._known.anything(8, True)
        self._effects.before_rough_write(path, view, low, stop, byte)
        if stop - low > MOST_EXPANDED:
            self._forget(view, low, stop, True)
        else:
            for word in range(low, stop, 8):
                size = min(8, stop - word)
                view.store(word, size, self._known.anything(8 * size, True))
        self._effects.wrote(
            path, memory, Pointer(address, low, high, view.width), count, stop, None, secret=True
        )
        return True
