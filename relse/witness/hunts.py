"""Many random secrets, for a difference that only one key in a few hundred shows.

No solver inverts a hash, yet a byte of it soon takes any value. A hunt's runs stop at its suspects, so an
early suspect gets many tries even in a long program.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from relse.terms import Key, Origin
from relse.witness.bench import Bench
from relse.witness.guesses import Guess, Guesses
from relse.witness.inputs import Fill, Inputs

_RARE = 256
_MOST_TRIES = 6 * _RARE  # A difference that one key in 256 shows is then missed once in 400 times.
_FEW_TRIES = 24  # for runs that are too long, or so short that a solver does better
_SPREAD = 4  # Suspects share a hunt unless one is so many times as late as the other.


class _Visit(NamedTuple):
    step: int
    probe: int
    left: Inputs
    secrets: Sequence[Key]  # that may reach it


def hunts(
    bench: Bench, guesses: Guesses, suspects: Callable[[], Sequence[int]], budget: int
) -> list[Iterator[Guess]]:
    visits = [
        visit
        for left in guesses.lefts
        for visit in _visits(bench, guesses, left, suspects(), budget // _RARE)
    ]
    groups: list[list[_Visit]] = []
    for visit in sorted(visits, key=lambda visit: -visit.step):
        first = groups[-1][0].step if groups else 0
        if not groups or visit.step * _SPREAD < first or visit.step <= budget // _RARE < first:
            groups.append([])
        groups[-1].append(visit)
    return [_hunt(guesses, group, suspects, budget) for group in groups]


def _visits(
    bench: Bench, guesses: Guesses, left: Inputs, probes: Sequence[int], affordable: int
) -> Iterator[_Visit]:
    """The first and the last time that a run brings a secret to each suspect.

    Where many tries are affordable, a tainted run says when that is. Later, any visit counts.
    """
    trace = guesses.survey(left)
    steps = [
        (visits[probe], probe)
        for visits in (trace.first_visits, trace.last_visits)
        for probe in probes
        if probe in visits
    ]
    if late := [visit for visit in steps if visit[0] > affordable]:
        secrets = guesses.secrets(left)
        secrets = [key for key in secrets if key[0].origin is not Origin.BLANK] or secrets
        yield from (_Visit(step, probe, left, secrets) for step, probe in late if secrets)
    if len(late) < len(steps):
        reached = bench.tracer.reached(left, min(max(steps)[0], affordable))
        for probe in filter(reached.__contains__, probes):
            first, last, secrets = reached[probe]
            yield from (_Visit(step, probe, left, secrets) for step in (first, last))


def _hunt(
    guesses: Guesses, visits: Sequence[_Visit], suspects: Callable[[], Sequence[int]], budget: int
) -> Iterator[Guess]:
    """It takes turns to change all secrets, and to change only one."""
    longest = visits[0].step
    random = Random(longest)
    tries = _FEW_TRIES + longest // 2 if longest <= budget // _RARE else _FEW_TRIES
    for number in range(min(tries, _MOST_TRIES)):
        probes = set(suspects())
        if not (open := [visit for visit in visits if visit.probe in probes]):
            return
        _, _, left, secrets = open[number // 2 % len(open)]
        limit = max(visit.step for visit in open if visit.left is left)
        if number % 2:
            yield guesses.filled(left, Fill(random.getrandbits(32)), limit)
        else:
            key = random.choice(secrets)
            yield guesses.against(left, left.changed({key: random.getrandbits(key[0].width)}), limit)
