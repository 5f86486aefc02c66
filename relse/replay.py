"""Run the concrete machine on two inputs, to see whether an instruction really tells them apart.

Nothing symbolic is trusted here: a leak is reported only if this finds it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from interp.code import Op
from interp.fuse import HOT, fuse
from interp.machine import Machine
from relse.options import Kind
from relse.path import Path
from relse.replay_domain import ReplayDomain
from relse.sampling import Pair
from relse.terms import Valuation
from wat.errors import WasmError

_SLICE = 20_000  # steps between pauses


class Divergence(NamedTuple):
    """Two runs that take the same path for `steps` instructions, and differ in the next observation."""

    runs: tuple[ReplayDomain, ReplayDomain]
    observed: tuple[object, object]
    steps: int
    inputs: Pair


class _Visit(NamedTuple):
    """One time that a run executes the instruction."""

    steps: int
    route: list[object]  # since the last visit
    observed: list[object]


def _with_one_public_side(left: Valuation, right: Valuation) -> Pair:
    """However a pair was guessed, only its secrets may tell the runs apart."""
    return left, Valuation({}, lambda key: right[key] if key[0].secret else left[key])


class Replayer:
    """Replays inputs against the instruction that a path is running."""

    def __init__(self, path: Path, kind: Kind) -> None:
        self._path = path
        self.kind = kind
        self._syntax = path.machine.frame.code.function.syntax
        self._target = path.machine.frame.pc - 1
        self._heat: Counter[Op] = Counter()
        self._blocks: dict[Op, Callable[..., int] | None] = {}  # like the machine's, but stopping short of it

    def replay(self, pair: Pair, most_steps: int) -> Iterator[Divergence | None]:
        """Give None at each pause, and a divergence if one is found at any time both runs are there."""
        attempt, pair = self._path.attempt, _with_one_public_side(*pair)
        if not all(inputs.evaluate(fact) for inputs in pair for fact in attempt.assumptions):
            return
        left, right = (ReplayDomain(attempt, inputs, self._path.last_host_call) for inputs in pair)
        others = self._visits(right, most_steps)
        for visit in self._visits(left, most_steps):
            if visit is None:
                yield None
                continue
            for other in others:
                if other:
                    break
                yield None
            else:
                return
            if visit.route != other.route:
                return
            for observed in zip(visit.observed, other.observed, strict=False):
                if observed[0] != observed[1]:
                    yield Divergence((left, right), observed, visit.steps, pair)
                    return

    def _visits(self, run: ReplayDomain, most_steps: int) -> Iterator[_Visit | None]:
        machine, pause, ended = Machine(run), _SLICE, False
        try:
            machine.call(self._path.attempt.problem.function, run.args)
            while machine.frames and machine.steps <= most_steps and not ended:
                if machine.steps > pause:
                    pause += _SLICE
                    yield None
                if machine.frame.code.function.syntax is not self._syntax:
                    machine.advance()
                elif machine.frame.pc != self._target:
                    self._approach(machine)
                else:
                    steps, route, run.route = machine.steps, run.route, []
                    observed, ended = run.watch(machine, self.kind)
                    yield _Visit(steps, route, observed)
        except WasmError:
            return

    def _approach(self, machine: Machine) -> None:
        """Like `Machine.advance`, in the function that has the instruction."""
        frame, op = machine.frame, machine.next_op
        if op not in self._blocks:
            self._heat[op] += 1
            if self._heat[op] == HOT:
                self._blocks[op] = fuse(frame.code, frame.pc, stop=self._target)
        block = self._blocks.get(op)
        if not block or not block(machine, frame):
            machine.step()
