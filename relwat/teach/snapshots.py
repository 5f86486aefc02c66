"""What the memories held at a recorded step, kept without a copy of them for each step."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple, Protocol, TypeAlias

from interp.domain import Domain
from interp.memory import Memory
from interp.store import Value
from relse.state import Store

Reader: TypeAlias = Callable[[Memory, int], Value | None]  # gives a byte, or None beyond the memory's end

_MOST_STORES = 256  # between two copies of a path's store
_WORD = 8


class Snapshot(Protocol):
    def reader(self) -> Reader: ...


class PathSnapshot(NamedTuple):
    """On a path of an analysis: an earlier copy of its store, and the words that were stored since."""

    store: Store
    last: tuple[Memory, int, int, Value, PathSnapshot] | None = None  # where, size, value, the state before
    stores: int = 0

    def stored(self, store: Store, memory: Memory, address: int, size: int, value: Value) -> PathSnapshot:
        """The state once this word is in `store`."""
        if self.stores >= _MOST_STORES:
            return PathSnapshot(store.copy())
        return PathSnapshot(self.store, (memory, address, size, value, self), self.stores + 1)

    def reader(self) -> Reader:
        views, state, words = self.store.copy().memories, self, []
        while state.last:
            words.append(state.last)
            state = state.last[-1]
        for memory, address, size, value, _ in reversed(words):
            views[memory].store(address, size, value)
        return lambda memory, at: views[memory].load(at, 1) if at < views[memory].least_size else None


class UndoLog:
    """What the writes of a concrete run have overwritten. It is good until the run goes on unlogged."""

    def __init__(self, domain: Domain) -> None:
        self.length = 0
        self._domain = domain
        self._old: dict[tuple[Memory, int], list[tuple[int, int]]] = {}  # by word: when, and its value

    def save(self, memory: Memory, address: int, count: int) -> None:
        """This range is about to be written."""
        stop = min(address + count, self._domain.memory_size(memory))
        for word in range(address - address % _WORD, stop, _WORD):
            old = self._domain.load(memory, word, 0, _WORD)
            self._old.setdefault((memory, word), []).append((self.length, old))
            self.length += 1

    def byte(self, time: int, memory: Memory, address: int) -> int | None:
        """A byte as it was when the log had that length."""
        if address >= self._domain.memory_size(memory):
            return None
        word = address - address % _WORD
        entries = self._old.get((memory, word), [])
        later = bisect_left(entries, time, key=itemgetter(0))
        value = entries[later][1] if later < len(entries) else self._domain.load(memory, word, 0, _WORD)
        return int(value >> 8 * (address - word) & 0xFF)


class RunSnapshot(NamedTuple):
    """In a concrete run: a moment in its log."""

    log: UndoLog
    time: int

    def reader(self) -> Reader:
        return lambda memory, address: self.log.byte(self.time, memory, address)
