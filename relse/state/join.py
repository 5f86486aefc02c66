"""Joins two paths that have come to the same instruction into one that covers both.

Where their values differ, the joined path has a new symbol or an `Unknown` that allows for either. That
loses how the values relate to each other. So paths stay apart while they disagree on a live variable that
may be a count or a pointer, unless they become too many.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from interp.frame import Frame
from interp.store import Value
from relse.state.condition import PathCondition
from relse.state.liveness import Liveness
from relse.state.memory import RelationalMemory
from relse.state.path import Path
from relse.terms import Key, Origin, Term, Unknown, Values, is_secret, updated
from relse.terms.references import is_number
from wat.record import NamedTuple
from wat.source import Location

MOST_APART = 16  # paths at one instruction
_MOST_NAMED = 64  # words of memory in one join
_LARGEST_COUNT = 2**14
_WIDEST_NAMED = 2**30
_DEEPEST_SHARED = 8

Implies: TypeAlias = Callable[[PathCondition, Value], bool]


class _Unjoinable(Exception):
    """The paths differ in what no single value describes: a reference, or a size."""


class _Difference(NamedTuple):
    row: list[Value]  # of the first path
    position: int
    other: Value


class Joiner:
    """`apart` are the places where a join has caused a false alarm before."""

    def __init__(
        self, values: Values, liveness: Liveness, apart: frozenset[Location], implies: Implies
    ) -> None:
        self._values, self._liveness, self._apart, self._implies = values, liveness, apart, implies
        self.joined = 0

    def join_all(self, paths: Sequence[Path]) -> Iterator[tuple[Path, Path | None]]:
        """For each path, give it and the earlier one that has taken it in, if any has."""
        kept: list[Path] = []
        for path in paths:
            willing = (other for other in kept if self.join(other, path, forced=False))
            forced = (
                other for other in kept if len(kept) >= MOST_APART and self.join(other, path, forced=True)
            )
            taker = next(willing, None) or next(forced, None)
            kept += [] if taker else [path]
            yield path, taker

    def join(self, path: Path, other: Path, forced: bool) -> bool:
        """Make `path` cover `other` too, or leave it as it is and return False."""
        machine = path.machine
        where = machine.frame.code.locate(machine.next_op)
        if where in self._apart or path.holds != other.holds:
            return False
        try:
            differences = [
                *self._in_frames(machine.frames, other.machine.frames),
                *self._in_store(path, other),
            ]
        except _Unjoinable:
            return False
        if not forced and any(self._is_conflict(path, other, difference) for difference in differences):
            return False
        blender = _Blender(self._values, path, other, where, self._implies)
        for row, index, theirs in differences:
            row[index] = blender.blend_variable(row[index], theirs)
        for memory in [*path.store.memories | other.store.memories]:
            blender.blend_memories(path.store.memories[memory], other.store.memories[memory])
        _join_histories(path, other)
        blender.bound(path)
        self.joined += 1
        return True

    def _is_conflict(self, path: Path, other: Path, difference: _Difference) -> bool:
        """Whether a join would blur what may be a count or a pointer.

        A count that has come out of a summarised loop is symbolic anyway, so blurring it loses little.
        """
        values, since = (
            (difference.row[difference.position], difference.other),
            min(path.left_at, other.left_at),
        )
        if not _is_exact(*values):
            return False
        is_small = all(
            one.condition.bounds(value)[1] < _LARGEST_COUNT
            for one, value in zip((path, other), values, strict=True)
        )
        return not (is_small and any(type(value) is Term and value.born >= since for value in values))

    def _in_frames(self, frames: list[Frame], others: list[Frame]) -> Iterator[_Difference]:
        if len(frames) != len(others):
            raise _Unjoinable
        for frame, other in zip(frames, others, strict=True):
            if (frame.code, frame.pc, frame.replaced) != (other.code, other.pc, other.replaced):
                raise _Unjoinable
            if frame.locals != other.locals:
                live = self._liveness.in_frame(frame, calling=frame is not frames[-1])
                yield from _differences(frame.locals, other.locals, live)
            yield from _differences(frame.stack, other.stack)

    def _in_store(self, path: Path, other: Path) -> Iterator[_Difference]:
        store, theirs = path.store, other.store
        for memory in [*store.memories | theirs.memories]:
            if store.memories[memory].size != theirs.memories[memory].size:
                raise _Unjoinable
        for cells in [*store.rows | theirs.rows]:
            if list(store.contents(cells)) != list(theirs.contents(cells)):
                yield from _differences(store.mutable(cells), theirs.contents(cells))


def _differences(row: list[Value], other: Sequence[Value], live: int = -1) -> Iterator[_Difference]:
    if len(row) != len(other):
        raise _Unjoinable
    for index, (ours, theirs) in enumerate(zip(row, other, strict=True)):
        if ours != theirs and live >> index & 1:
            if not is_number(ours):
                raise _Unjoinable
            yield _Difference(row, index, theirs)


def _is_exact(*values: Value) -> bool:
    """Whether values are public, and known exactly."""
    return not any(type(value) is Unknown or is_secret(value) for value in values)


def _join_histories(path: Path, other: Path) -> None:
    path.condition = path.condition.join(other.condition)
    path.machine.steps = max(path.machine.steps, other.machine.steps)
    path.approximate, path.counted, path.narrowed = True, False, frozenset()
    path.summarised = tuple(dict.fromkeys(path.summarised + other.summarised))
    path.joins, path.left_at = path.joins | other.joins, min(path.left_at, other.left_at)
    path.addressing |= other.addressing
    if path.guards is None:  # Outside any summary, what earlier loops have left only slows each query down.
        held = (value for frame in path.machine.frames for value in (*frame.locals, *frame.stack))
        path.condition = path.condition.without_stale(held)
    else:
        path.some_guards = tuple(
            dict.fromkeys(path.some_guards + other.some_guards + path.guards + (other.guards or ()))
        )
        path.guards = tuple(guard for guard in path.guards if guard in (other.guards or ()))
    if path.store.writers and other.store.writers:
        path.store.writers.include(other.store.writers)


class _Blender:
    """Makes the values of one join."""

    def __init__(self, values: Values, path: Path, other: Path, where: Location, implies: Implies) -> None:
        self._values, self._where, self._implies = values, where, implies
        self._conditions = path.condition, other.condition
        self._bounds = path.condition.bounds, other.condition.bounds
        self._names: dict[tuple[Value, Value], Value] = {}  # What is equal on both paths stays equal.
        self._bounded: list[tuple[Term, int, int, Value]] = []  # symbols, their bounds, and what they were

    def blend(self, ours: Value, theirs: Value, named: bool) -> Value:
        if ours == theirs:
            return ours
        if (ours, theirs) in self._names:
            return self._names[ours, theirs]
        values = self._values
        either = values.known.one_of(map(values.blur, (ours, theirs), self._bounds))
        if not (named and _is_exact(ours, theirs) and _spread(either) <= _WIDEST_NAMED):
            return either
        return self._names.setdefault((ours, theirs), values.named(either, "joined", self._where))

    def _share(self, ours: Value, theirs: Value) -> None:
        """Let a value that is right on both paths stand for a pair, in place of a new symbol."""
        is_open = ours != theirs and (ours, theirs) not in self._names
        if is_open and (shared := self._shared(ours, theirs)) is not None:
            self._names[ours, theirs] = shared

    def _shared(self, ours: Value, theirs: Value) -> Value | None:
        """One path's value, if it is right on the other too, as `n & 15` is for 0 where n is 0."""
        if not _is_exact(ours, theirs):
            return None
        first, second = self._conditions
        for own, value, other, wanted in ((first, ours, second, theirs), (second, theirs, first, ours)):
            shared = own.reduced(value)
            is_simple = type(shared) is int or (shared.depth <= _DEEPEST_SHARED and shared.high <= value.high)
            same = own.terms.eq(shared, wanted) if is_simple else 0
            if other.speaks_of(same) and self._implies(other, same):
                return shared
        return None

    def blend_variable(self, ours: Value, theirs: Value) -> Value:
        """Variables are few, so the path condition can hold their bounds. That keeps their terms simple."""
        self._share(ours, theirs)
        if (
            (ours, theirs) not in self._names
            and _is_exact(ours, theirs)
            and Term in (type(ours), type(theirs))
        ):
            (low, high), (other_low, other_high) = (
                bounds(value) for bounds, value in zip(self._bounds, (ours, theirs), strict=True)
            )
            low, high, terms = min(low, other_low), max(high, other_high), self._values.terms
            if low < high:
                symbol = terms.input(terms.fresh("joined", high.bit_length(), False, Origin.CUT, self._where))
                self._names[ours, theirs] = symbol
                self._bounded.append((symbol, low, high, ours))
        return self.blend(ours, theirs, named=True)

    def bound(self, path: Path) -> None:
        sample = path.condition.sample
        some: dict[Key, int] = {
            (symbol.data, None): sorted((low, sample.evaluate(ours), high))[1]
            for symbol, low, high, ours in self._bounded
        }
        for symbol, low, high, _ in self._bounded:
            path.condition = path.condition.within(symbol, low, high) or path.condition
        if some:
            path.condition = path.condition.sampled(updated(sample, some))

    def blend_memories(self, view: RelationalMemory, other: RelationalMemory) -> None:
        words = [(word, view.load(*word), other.load(*word)) for word in view.apart_from(other)]
        view.allow_for_writes_of(other)
        budget = _MOST_NAMED
        # Counts and pointers are words of four bytes or more, so those are the first to get names.
        for (address, size), ours, theirs in sorted(words, key=lambda item: item[0][1] < 4):
            named = budget > 0 and (size >= 4 or type(ours) is type(theirs) is int)
            before = len(self._names)
            if named:
                self._share(ours, theirs)
            view.store(address, size, self.blend(ours, theirs, named))
            budget -= len(self._names) - before


def _spread(value: Value) -> int:
    return 0 if type(value) is int else int(value.high - value.low)
