"""The definition of a leak: two runs that agree in all that is public, and differ in an observation.

The left run is kept as a `Trace`, so that any number of right runs can be compared with it. Both run in the
same stretches: on one route, they stop at the same steps.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from relse.options import Kind
from relse.problem import Event, Site
from relse.results import Leftover
from relse.witness.inputs import Inputs, Read
from relse.witness.leftovers import leftovers
from relse.witness.log import Log
from relse.witness.replay import Ending, Replayer

_FIRST_STRETCH, _LONGEST_STRETCH = 1000, 250_000
_MOST_KEPT = 2**25  # bytes of a trace


class Difference(NamedTuple):
    """Two runs take the same route for so many steps, and then differ at a probe."""

    probe: int
    kind: Kind
    steps: int
    stack: Sequence[Site]
    observed: tuple[object, object]
    inputs: tuple[Inputs, Inputs]
    reads: tuple[Sequence[Read], Sequence[Read]]  # of the whole runs, which may have gone on
    horizon: int  # The runs show it once they have passed this step.
    leftovers: tuple[Leftover, ...] = ()


class _Stretch(NamedTuple):
    until: int
    steps: int  # at which it really stopped
    log: Log


class Trace:
    """A run and its logs. Once those take too much room, they are kept only until they have been compared."""

    def __init__(self, replayer: Replayer, inputs: Inputs) -> None:
        self.inputs, self._probes, self._version = inputs, replayer.probes, replayer.probes.version
        self._heard: frozenset[int] | None = None  # in the last stretch, and so in all
        self.replay = replayer.start(inputs)
        self.stretches: dict[int, _Stretch] = {}
        self.length = 0  # in stretches
        self.first_visits: dict[int, int] = {}  # by probe, a step by which it has been visited
        self.last_visits: dict[int, int] = {}
        self.reach = -1  # It has passed this step.
        self._weight = 0

    @property
    def is_whole(self) -> bool:
        return self._weight <= _MOST_KEPT

    def has_heard(self, probes: Collection[int]) -> bool:
        return self._version == self._probes.version and (
            self._heard is None or self._heard.issuperset(probes)
        )

    def extend(self, wanted: Collection[int]) -> None:
        """Run one more stretch. A probe costs time, so one that is no longer wanted is no longer heard."""
        if self._heard is None or len(wanted) < len(self._heard):
            self._heard = frozenset(wanted)
        log = self.replay.domain.log = Log(self._heard)
        self.reach += min(max(self.reach // 4, _FIRST_STRETCH), _LONGEST_STRETCH)
        self.replay.run(self.reach)
        self.stretches[self.length] = _Stretch(self.reach, self.replay.machine.steps, log)
        self.length, self._weight = self.length + 1, self._weight + log.weight
        self.first_visits = log.visits | self.first_visits
        self.last_visits |= log.visits

    def survey(self, limit: int, wanted: Collection[int]) -> None:
        """Run on alone, to learn what the run reads and visits."""
        while not self.replay.ending and self.reach < limit:
            self.extend(wanted)
            if not self.is_whole:
                self.stretches.clear()


class Comparison:
    """A left run against a right one with the same public inputs. It can be resumed."""

    def __init__(self, replayer: Replayer, left: Trace, right: Inputs) -> None:
        self.left, self.inputs = left, (left.inputs, right)
        self.finished = False  # The runs have parted or ended.
        self._replayer, self._right = replayer, replayer.start(right)
        self._done = 0  # stretches

    def run(
        self, limit: int, wanted: Collection[int], to_end: bool = False, last: bool = False
    ) -> Iterator[Difference]:
        """Give the first difference at each wanted probe. The caller may take probes out of `wanted`.

        The right run goes only as far as the left one visits them, unless it is to be compared at its end.
        If this is the `last` time, it stops at the limit, and not at the end of that stretch.
        """
        left = self.left
        for index in count(self._done):
            if self.finished or not wanted:
                return
            if index == left.length:
                if left.replay.ending or left.reach >= limit:
                    self.finished = bool(left.replay.ending)
                    return
                left.extend(wanted)
            if index not in left.stretches:  # Another comparison has used the trace up.
                self.finished = True
                return
            until, _, log = left.stretches[index]
            if to_end or not left.is_whole or any(probe in wanted for probe in log.visits):
                while self._done <= index and not self.finished and wanted:
                    yield from self._next_stretch(wanted, limit if last else until)
            if until >= limit:
                return

    def _next_stretch(self, wanted: Collection[int], limit: int) -> list[Difference]:
        left, right, index = self.left, self._right, self._done
        if index not in left.stretches:
            self.finished = True
            return []
        until, steps, theirs = left.stretches[index] if left.is_whole else left.stretches.pop(index)
        log = right.domain.log = Log(theirs.heard, theirs.entries, wanted)
        right.run(min(until, limit))
        self._done += 1
        found = list(self._differences(theirs, log))
        left_ending = left.replay.ending if self._done == left.length else None
        if not self.finished and (left_ending or right.ending):
            self.finished = True
            known = {difference.probe for difference in found}
            found += [
                end for end in self._at_end(left_ending) if end.probe in wanted and end.probe not in known
            ]
        self.finished |= steps != right.machine.steps
        return found

    def _differences(self, left: Log, right: Log) -> Iterator[Difference]:
        parting = _first_difference(left.route, right.route)
        self.finished = parting is not None
        if left.entries == right.entries:
            return
        places, stacks = self._replayer.problem.setup.declassified_at, right.stacks
        for one, other in zip(left.entries, right.entries, strict=False):
            if one == other:
                continue
            if one[:4] != other[:4] or (parting is not None and one.position > parting):
                self.finished = True
                return
            if one.kind and one.probe is not None and one.probe in stacks:
                stack = stacks.pop(one.probe)
                if not (one.kind is Kind.BRANCH and stack[0].location in places):
                    yield self._difference(one.probe, one.kind, one.step, stack, (one.value, other.value))
            if one.decides:
                self.finished = True
                return

    def _at_end(self, left_ending: Ending | None) -> Iterator[Difference]:
        """At least one run has ended, and so far both have taken the same route."""
        problem, runs = self._replayer.problem, (self.left.replay, self._right)
        endings = left_ending, self._right.ending
        for side, (run, other) in enumerate((runs, runs[::-1])):
            steps = run.machine.steps
            passed = other.machine.steps > steps or (
                other.machine.steps == steps and other.ending in (None, Ending.RETURNED)
            )
            kind = problem.leakage.shows(Event.TRAP)
            if kind and endings[side] is Ending.TRAPPED and passed and run.domain.probe is not None:
                stack = problem.stack(run.machine.frames)
                yield self._difference(run.domain.probe, kind, steps - 1, stack, (1 - side, side))
        if endings == (Ending.RETURNED, Ending.RETURNED):
            sites = self._replayer.probes.sites
            for rest in leftovers(problem, sites, runs[0].domain, runs[1].domain):
                found = self._difference(rest.probe, rest.kind, rest.step, [sites[rest.probe]], rest.observed)
                yield found._replace(horizon=runs[0].machine.steps, leftovers=rest.places)

    def _difference(
        self, probe: int, kind: Kind, steps: int, stack: Sequence[Site], observed: tuple[object, object]
    ) -> Difference:
        reads = self.left.replay.domain.reads, self._right.domain.reads
        return Difference(probe, kind, steps, stack, observed, self.inputs, reads, steps)


def _first_difference(one: bytearray, other: bytearray) -> int | None:
    if one.startswith(other) or other.startswith(one):
        return None
    return next(index for index, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
