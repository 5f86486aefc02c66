"""The run that a program makes by itself, as it would under Valgrind. `Options.one_run` covers just that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

from interp.domain import Handback, Use
from interp.memory import Memory
from interp.store import HostFunction, Value
from relse.problem import Action, Primitive, Stub
from relse.ranges import Ranges, Span
from relse.terms import Input, Valuation
from relse.witness.bench import Bench
from relse.witness.domain import ReplayDomain
from relse.witness.inputs import ONES, ZEROS, Fill, Inputs, Read, values_of
from relse.witness.probes import Probes
from relse.witness.replay import Replay, Replayer
from relse.witness.returning import first_to_return
from wat.source import Location

_SEEDS = 16


class OwnRun(ReplayDomain):
    """Notes what is revealed. A mark leaves the bytes as they are, if the program has given them a value."""

    keeps_own_bytes = True

    def begin(self, inputs: Inputs, keeps_blanks: bool) -> None:
        """With `keeps_blanks`, the program's own marks also leave alone the bytes that it never wrote."""
        self.inputs, self._keeps_blanks = inputs, keeps_blanks
        self.kept: list[Read] = []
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

    def _to_draw(self, primitive: Primitive, input: Input, address: int, count: int) -> Iterable[Span]:
        if primitive.action not in (Action.SECRET, Action.PUBLIC):
            return super()._to_draw(primitive, input, address, count)
        own = self.own(input.owner)
        unwritten = Ranges() if primitive.is_mark and self._keeps_blanks else own.unready(address, count)
        written = (
            Ranges([(address, address + count)]) - unwritten if unwritten else [(address, address + count)]
        )
        self.kept += [Read(self.step, input, start, own.read(start, stop - start)) for start, stop in written]
        return unwritten

    def _on_bytes(self, primitive: Primitive, memory: Memory, address: int, count: int) -> None:
        super()._on_bytes(primitive, memory, address, count)
        if primitive.action is Action.PUBLIC:
            self._note(self.own(memory).read(address, count))

    @cached_property
    def repeatable(self) -> Inputs:
        """Inputs with which a plain replay does the same."""
        return self.inputs.changed(dict(values_of(self.kept)))

    @property
    def valuation(self) -> Valuation:
        return Valuation({}, self.inputs.__getitem__)


def own_runs(bench: Bench, replayer: Replayer) -> Iterator[Replay[OwnRun]]:
    """With noise for the other inputs; but a length has to be small, and some programs want zeros.

    Only the first run marks blank bytes as they are, since a key of zeros may well be refused.
    """
    fills = [(Fill(seed, mask), Fill(seed)) for seed in range(1, _SEEDS) for mask in (-1, 63)]
    fills = [fills[0], fills[0], (ZEROS, Fill(1)), *fills[1:], (ONES, ONES), (ZEROS, ZEROS)]
    for number, (public, secret) in enumerate(fills):
        if inputs := bench.allowed.fit(Inputs({}, public, secret), Inputs({})):
            run = replayer.start_in(OwnRun, inputs)
            run.domain.begin(inputs, keeps_blanks=not number)
            yield run


def one_run(bench: Bench, budget: int) -> Replay[OwnRun] | None:
    """A run that returns; or else the first that the assumptions allow."""
    problem = bench.problem
    replayer = Replayer(problem, bench.replayer.watchdog, Probes(problem, problem.setup.declassified_at))
    runs = own_runs(bench, replayer)
    first = next(runs, None)
    return first and (first_to_return(chain([first], runs), replayer, 0, budget) or first)


def returns_by_itself(bench: Bench, budget: int) -> bool:
    """A test program may check its own results, and so return only with the bytes that it has chosen."""
    problem = bench.problem
    replayer = Replayer(problem, bench.replayer.watchdog, Probes(problem))
    for run in islice(own_runs(bench, replayer), 3):
        first_to_return([run], replayer, 0, budget // _SEEDS)
        if run.domain.kept and first_to_return([run], replayer, run.machine.steps, budget):
            return True
    return False
