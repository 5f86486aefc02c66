"""Single runs: one that returns, which a proof needs so as not to be vacuous, and the one of `--one-run`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from interp.domain import Handback, Use
from interp.memory import Memory
from interp.store import HostFunction, Value
from relse.problem import Action, Primitive, Stub
from relse.terms import Input, Key, Valuation
from relse.witness.bench import Bench
from relse.witness.clues import Clue
from relse.witness.domain import ReplayDomain
from relse.witness.inputs import ALL_SET, ONES, ZEROS, Fill, Inputs, values_of
from relse.witness.leads import OneRun
from relse.witness.log import Log
from relse.witness.probes import Probes
from relse.witness.replay import Ending, Replay, Replayer
from wat.source import Location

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


class _Recording(ReplayDomain):
    """Notes what is revealed. A mark leaves the bytes as they are, if the program has given them a value."""

    def begin(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.kept: dict[Key, int] = {}
        self.revealed: dict[tuple[int, Location], Sequence[Value]] = {}

    def _note(self, values: Sequence[Value]) -> None:
        if self.translated:
            raise Handback
        if self.machine.frames:
            self.revealed[self.machine.steps, self._problem.site(self.machine.frames).location] = values

    def _reveal(self, values: Sequence[Value]) -> Sequence[Value]:
        self._note(values)
        return values

    def branch(self, condition: Value) -> bool:
        if self.probe is not None:
            self._note([1 if condition else 0])
        return bool(condition)

    def observe(self, use: Use, value: Value) -> None:
        if use is Use.BRANCH and self.probe is not None:
            self._note([value])

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        results = super().call_host(function, args)
        if isinstance(function, Stub) and not self._problem.gives_secrets(function):
            self._note(results)
        return results

    def _draw(self, primitive: Primitive, memory: Memory, address: int, count: int) -> Input:
        own, marks = self.own(memory), primitive.action in (Action.SECRET, Action.PUBLIC)
        kept = {
            at: own.read(at, 1) for at in range(address, address + count if marks else 0) if own.is_ready(at)
        }
        input = super()._draw(primitive, memory, address, count)
        for at, byte in kept.items():
            own.write(at, byte)
            self.kept[input, at] = byte[0]
        if primitive.action is Action.PUBLIC:
            self._note(own.read(address, count))
        return input


def one_run(bench: Bench, budget: int) -> tuple[OneRun, Inputs] | None:
    """The run, and inputs with which any replay repeats it. If none is found to return, it is the first."""
    problem, zeros = bench.problem, Inputs({})
    replayer = Replayer(problem, bench.replayer.watchdog, Probes(problem, problem.setup.declassified_at))
    fills = [(Fill(seed, mask), Fill(seed)) for seed in range(1, _SEEDS) for mask in (-1, 63)]
    guesses = [
        Inputs({}, *pair) for pair in [fills[0], (ZEROS, Fill(1)), *fills[1:], (ONES, ONES), (ZEROS, ZEROS)]
    ]
    started: list[Replay[_Recording]] = []

    def runs() -> Iterator[Replay[_Recording]]:
        for inputs in filter(None, (bench.allowed.fit(guess, zeros) for guess in guesses)):
            run = replayer.start_in(_Recording, inputs)
            run.domain.begin(inputs)
            started[1:] = [run]
            yield run

    run = first_to_return(runs(), replayer, 0, budget) or next(iter(started), None)
    if not run:
        return None
    inputs = run.domain.inputs.changed(run.domain.kept)
    valuation = Valuation(dict(values_of(run.domain.reads)), inputs.__getitem__)
    return OneRun(valuation, run.domain.revealed, run.ending is Ending.RETURNED), inputs
