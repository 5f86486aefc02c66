"""The ranges of memory that a loop writes at symbolic addresses. It leaves all else alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from interp.memory import Memory
from interp.store import Value
from relse.loops.candidates import slope_of
from relse.memory import Forgotten, Place, Write
from relse.path import Path
from relse.ranges import Ranges
from relse.terms import OPAQUE, Input, Origin, Term, Terms
from relse.terms.printer import show

_MOST_SWEEPS = 4


class Sweep(NamedTuple):
    """The part of a buffer that k rounds have overwritten, so that both runs agree on it whatever it was."""

    origin: Value  # its first byte; or, for a negative pace, the one after its last
    pace: int

    def after(self, terms: Terms, rounds: Value) -> tuple[Value, Value]:
        """Its start and length."""
        length = terms.mul(abs(self.pace), rounds, 64)
        return self.origin if self.pace > 0 else terms.sub(self.origin, length, 64), length


class Regions:
    """Of one memory."""

    def __init__(self, entry: Path, counter: Term, memory: Memory) -> None:
        self._entry, self._counter, self._memory = entry, counter, memory
        self._sweeps: dict[Sweep, bool] = {}  # all that were guessed, and whether they still stand
        self.public = Ranges()  # where both runs write the same, so that a byte is equal or as it was
        self.secret = Ranges()  # where anything may be

        def unknown(name: str, width: int, secret: bool) -> Input:
            return entry.terms.fresh(name, width, secret, Origin.LOOP, counter.data.owner)

        self._public, self._mask = unknown("written", 8, False), unknown("is_written", 1, False)
        self._secret = unknown("memory", 8, True) if entry.attempt.plan.exact else OPAQUE

    def forget(self, path: Path) -> None:
        view = path.state.memories[self._memory]
        for start, stop in self.public - self.secret:
            view.append(Forgotten(start, stop - start, start, stop - 1, self._public, self._mask))
        for start, stop in self.secret:
            view.append(Forgotten(start, stop - start, start, stop - 1, self._secret))
        for sweep in self._standing():
            start, length = sweep.after(path.terms, self._counter)
            if span := self._span(path, start, length):
                view.append(Forgotten(start, length, *span, self._public))

    def _standing(self) -> list[Sweep]:
        return [sweep for sweep, stands in self._sweeps.items() if stands]

    def _span(self, path: Path, start: Value, length: Value) -> tuple[int, int] | None:
        """The first and last byte that a range may cover, unless it may wrap around."""
        bounds = path.condition.bounds
        (low, high), longest, end = bounds(start), bounds(length)[1], path.terms.add(start, length, 64)
        return (low, bounds(end)[1] - 1) if high + longest < 2**self._memory.type.address.bits else None

    def cover(self, head: Path, back: Path) -> bool:
        """Grow to hold all that a round has written; and say whether that was needed."""
        writes = back.state.memories[self._memory].log[len(head.state.memories[self._memory].log) :]
        refuted = [sweep for sweep in self._standing() if not self._keeps(back, sweep)]
        self._sweeps |= dict.fromkeys(refuted, False)
        grown = bool(refuted)
        for write in writes:
            span = write.low, write.high + 1
            if span[0] >= span[1] or self.secret.covers(*span):
                continue
            if write.secret:
                self.secret, grown = self.secret | [span], True
            elif not (self.public | self.secret).covers(*span):
                self.public, grown = self.public | [span], True
        guesses = [sweep for sweep in self._guess(writes) if sweep not in self._sweeps][:_MOST_SWEEPS]
        self._sweeps |= dict.fromkeys(guesses, True)
        return grown or bool(guesses)

    def _guess(self, writes: Sequence[Write]) -> Iterator[Sweep]:
        """A sweep from the edge of each run of public writes that move along over secrets."""
        terms, view = self._entry.terms, self._entry.state.memories[self._memory]
        if not self._entry.attempt.plan.exact or len(self._sweeps) >= _MOST_SWEEPS:
            return
        moving = [write for write in writes if slope_of(write.address, self._counter) and not write.secret]
        starts = {write.address: write for write in moving}
        ends = {terms.add(write.address, write.count, view.width): write for write in moving}
        for edges, others, direction in ((starts, ends, 1), (ends, starts, -1)):
            for edge, write in edges.items():
                pace = slope_of(edge, self._counter) or 0
                if pace * direction > 0 and edge not in others and view.may_differ(write.low, write.high):
                    yield Sweep(terms.substitute(edge, {self._counter: 0}), pace)

    def _keeps(self, back: Path, sweep: Sweep) -> bool:
        """Whether both runs agree on every byte of a sweep after one more round."""
        terms, view = back.terms, back.state.memories[self._memory]
        start, length = sweep.after(terms, terms.add(self._counter, 1, 64))
        if not (span := self._span(back, start, length)):
            return False
        address = terms.input(terms.fresh("address", view.width, False, Origin.AUXILIARY))
        inside = back.condition.within(address, *span)
        inside = inside and inside.assume(terms.lt(terms.sub(address, start, view.width), length))
        return not inside or back.attempt.oracle.agree(
            inside, view.read(Place(address, *span, view.width), 1)
        )

    def describe(self) -> Iterator[str]:
        if self.public - self.secret:
            yield f"memory[{self.public - self.secret}] is as on entry, or the same in both runs"
        if self.secret:
            yield f"memory[{self.secret}] may differ"
        for sweep in self._standing():
            start, length = map(show, sweep.after(self._entry.terms, self._counter))
            yield f"the {length} bytes at {start}: the same in both runs"
