"""Which steps of a long recording the page keeps."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from relwat.results import Leak
from relwat.teach.recording import Recording, Step, Trail
from relwat.teach.route import position

_MOST_PATHS = 48
_AFTER_COSTS = 4  # A step after a leak is as far from it as so many before.


def select(recording: Recording, quota: int) -> tuple[list[Trail], dict[Step, int]]:
    """Some paths, and at most `quota` of their steps, each with a rank: the higher, the sooner it can go."""
    leaks = [step for step in recording if step.events and step.each(Leak)]
    trails = _paths(recording, leaks)
    leaks = [step for step in leaks if step.trail in trails]
    ranks: dict[Step, int] = {}

    def offer(steps: Iterator[Step], first: int, stride: int, most: int) -> None:
        for distance, step in enumerate(islice(steps, most)):
            ranks[step] = min(ranks.get(step, 2**62), first + stride * distance)

    reach = max(quota // max(len(leaks), 1), 1)
    for leak in leaks:
        offer(_backwards(leak), 0, 1, reach)
        offer(_forwards(leak), 0, _AFTER_COSTS, reach)
    for trail in trails:
        if trail.steps:
            offer(iter(trail.steps), 1, _AFTER_COSTS if leaks else 1, quota)
            offer(reversed(trail.steps), 2, 4 * _AFTER_COSTS, quota // _AFTER_COSTS)
        if trail.parent:
            offer(iter(trail.parent.steps[position(trail.parent.steps, trail.first) :][:1]), 1, 1, 1)
    kept = sorted(ranks, key=ranks.__getitem__)[:quota]
    return list(trails), {step: rank for rank, step in enumerate(kept)}


def _paths(recording: Recording, leaks: list[Step]) -> dict[Trail, None]:
    """Those with a leak, then those that were explored first; each with the paths that it comes from."""
    chosen: set[Trail] = set()
    for trail in (recording.root, *(leak.trail for leak in leaks), *recording.trails):
        line: list[Trail] = []
        ancestor: Trail | None = trail
        while ancestor and ancestor not in chosen and len(chosen) + len(line) <= _MOST_PATHS:
            line.append(ancestor)
            ancestor = ancestor.parent
        if len(chosen) + len(line) <= _MOST_PATHS:
            chosen.update(line)
    return dict.fromkeys([*(trail for trail in recording.trails if trail in chosen), *chosen])


def _forwards(step: Step) -> Iterator[Step]:
    steps = step.trail.steps
    return (steps[index] for index in range(position(steps, step.number), len(steps)))


def _backwards(step: Step) -> Iterator[Step]:
    trail: Trail | None = step.trail
    stop = step.number + 1
    while trail:
        for index in reversed(range(position(trail.steps, stop))):
            yield trail.steps[index]
        stop, trail = trail.first, trail.parent
