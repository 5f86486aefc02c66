"""What differs between the stores of two runs that have returned, and which instructions wrote it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from interp.memory import Memory
from interp.store import Cells, Global
from relse.options import Kind
from relse.problem import Event, Problem, Remains, Site
from relse.ranges import Ranges, Span
from relse.results import Leftover
from relse.witness.domain import ReplayDomain

_MOST_COMPARED = 2**20  # bytes of one range
_MOST_SHOWN = 8


class Rest(NamedTuple):
    """All that one instruction has left. The first of it was written after so many steps."""

    probe: int
    kind: Kind
    step: int
    observed: tuple[object, object]
    places: tuple[Leftover, ...]


def together(places: Iterable[Leftover]) -> tuple[Leftover, ...]:
    """The same places, with all bytes of a memory in one."""
    spans: dict[tuple[int | None, str | None], list[Span]] = {}
    for place in places:
        spans.setdefault((place.memory, place.variable), []).extend(place.addresses)
    return tuple(Leftover(memory, tuple(Ranges(found)), name) for (memory, name), found in spans.items())


def last_written(
    problem: Problem, sites: Sequence[Site], run: ReplayDomain, memory: Memory
) -> dict[int, Ranges]:
    """By probe, the bytes that show at the end of a run, and that its instruction was the last to write."""
    spans = _probed(memory, [run])
    addresses = [at for start, stop in spans for at in range(start, min(stop, start + _MOST_COMPARED))]
    written: dict[int, list[Span]] = {}
    for address, (_, probe) in _last_writes(memory, run, addresses).items():
        if probe is not None:
            written.setdefault(probe, []).append((address, address + 1))
    return {
        probe: shown.addresses
        for probe, found in written.items()
        for _, shown in problem.leakage.at_end([Remains(sites[probe], memory, Ranges(found))])
    }


def leftovers(problem: Problem, sites: Sequence[Site], left: ReplayDomain, right: ReplayDomain) -> list[Rest]:
    if not problem.leakage.shows(Event.END):
        return []
    rests: dict[int, Rest] = {}
    for rest in [*_in_memories(problem, sites, left, right), *_in_globals(problem, sites, left, right)]:
        first = rests.get(rest.probe)
        places = together((first.places if first else ()) + rest.places)
        rests[rest.probe] = (first or rest)._replace(places=places)
    return list(rests.values())


def _in_globals(
    problem: Problem, sites: Sequence[Site], left: ReplayDomain, right: ReplayDomain
) -> Iterator[Rest]:
    for place, (step, probe) in left.writes.items():
        if isinstance(place, Global) and probe is not None:
            one, other = (run.identity(run.contents(place)[0]) for run in (left, right))
            for kind, _ in problem.leakage.at_end([Remains(sites[probe], place)] if one != other else ()):
                yield Rest(probe, kind, step, (one, other), (Leftover(variable=place.name),))


def _in_memories(
    problem: Problem, sites: Sequence[Site], left: ReplayDomain, right: ReplayDomain
) -> Iterator[Rest]:
    for memory in [memory for memory in left.memories if memory in right.memories]:
        differing = _differing(memory, left, right)
        written: dict[int, dict[int, int]] = {}  # by probe and address, the step
        for run in (left, right):
            for address, (step, probe) in _last_writes(memory, run, differing).items():
                if probe is not None:
                    written.setdefault(probe, {})[address] = step
        for probe, steps in written.items():
            remains = Remains(sites[probe], memory, Ranges((address, address + 1) for address in steps))
            for kind, shown in problem.leakage.at_end([remains]):
                start, stop = next(iter(shown.addresses))
                one, other = (
                    run.own(memory).read(start, min(stop - start, _MOST_SHOWN)) for run in (left, right)
                )
                place = Leftover(problem.policy(memory).index, tuple(shown.addresses))
                yield Rest(probe, kind, steps[start], (one, other), (place,))


def _writes_to(memory: Memory, run: ReplayDomain) -> Iterator[tuple[int, int | None, int, int]]:
    for place, (step, probe) in run.writes.items():
        if not isinstance(place, Cells) and place[0] is memory:
            yield step, probe, place[1], place[1] + place[2]


def _probed(memory: Memory, runs: Sequence[ReplayDomain]) -> Ranges:
    """The bytes that an instruction with a probe has written at some time, but for marked ones."""
    writes = [write for run in runs for write in _writes_to(memory, run)]
    spans = Ranges((start, stop) for _, probe, start, stop in writes if probe is not None)
    marked = Ranges(span for run in runs for span in run.declared.get(memory, ()))
    return (spans - marked) & Ranges([(0, min(run.own(memory).size for run in runs))])


def _differing(memory: Memory, left: ReplayDomain, right: ReplayDomain) -> list[int]:
    found = []
    for start, stop in _probed(memory, (left, right)):
        one, other = (run.own(memory).read(start, min(stop - start, _MOST_COMPARED)) for run in (left, right))
        found += [at for at, (a, b) in enumerate(zip(one, other, strict=True), start) if a != b]
    return found


def _last_writes(
    memory: Memory, run: ReplayDomain, addresses: list[int]
) -> dict[int, tuple[int, int | None]]:
    last = {}
    for step, probe, start, stop in sorted(_writes_to(memory, run), key=lambda write: write[0]):
        for address in addresses[bisect_left(addresses, start) : bisect_left(addresses, stop)]:
            last[address] = step, probe
    return last
