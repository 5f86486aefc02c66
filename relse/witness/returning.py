"""Looks for a run that returns, without which a proof would be vacuous."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from relse.witness.clues import Clue
from relse.witness.domain import ReplayDomain
from relse.witness.inputs import ALL_SET, ONES, ZEROS, Fill, Inputs
from relse.witness.log import Log
from relse.witness.replay import Ending, Replay, Replayer

D = TypeVar("D", bound=ReplayDomain)

_FIRST_LIMIT = 100_000
_STRETCH = 500_000
_MOST_RUNNING = 8
_SEEDS = 16


def first_to_return(
    runs: Iterable[Replay[D]], replayer: Replayer, steps: int, budget: int
) -> Replay[D] | None:
    """Any run may be endless, so several take turns. The earlier one is, the more it is favoured."""
    waiting, running = iter(runs), list[Replay[D]]()
    stop, limit = replayer.cost + budget, max(steps, _FIRST_LIMIT)
    while replayer.cost < stop:
        rank = 0
        while rank < _MOST_RUNNING and replayer.cost < stop:
            if rank == len(running):
                if not (run := next(waiting, None)):
                    break
                running.append(run)
            run = running[rank]
            while not run.ending and run.machine.steps <= limit // (rank + 1) ** 2 and replayer.cost < stop:
                run.domain.log = Log()
                run.run(min(run.machine.steps + _STRETCH, limit // (rank + 1) ** 2))
            if run.ending is Ending.RETURNED:
                return run
            if run.ending:
                del running[rank]
            else:
                rank += 1
        if not running:
            break
        limit *= 2
    return None


def likely_to_return(clues: Sequence[Clue]) -> Iterator[Inputs]:
    """The samples and short lengths first. Rejection sampling may never end on zeros, so noise comes next."""
    for clue in clues:
        yield clue.inputs
        yield clue.with_length(0)
    for seed in range(1, _SEEDS):
        for clue in clues if seed == 1 else clues[seed % len(clues) :][:1]:
            inputs = clue.with_length(seed // 2)
            yield Inputs(inputs.values, Fill(seed), Fill(seed))
            yield Inputs(inputs.given(secret=False), ZEROS, Fill(seed))
            yield inputs
            yield Inputs({}, Fill(seed, 2 ** (seed % 8 + 1) - 1), Fill(seed))
        yield from (Inputs({}, *fills) for fills in [(ONES, ONES), (ALL_SET, ALL_SET)] if seed == 2)
    for clue in clues:
        yield from clue.longer()
    yield from (Inputs({}, Fill(seed), Fill(seed)) for seed in range(_SEEDS))
