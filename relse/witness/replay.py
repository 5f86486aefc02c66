"""Run the concrete machine on two inputs, to see whether an instruction really tells them apart.

Nothing symbolic is trusted here: a leak is reported only if this finds it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from interp.errors import Exhaustion, Trap, UncaughtException
from interp.machine import Machine
from relse.problem import Problem, Site
from relse.terms import Pair, Valuation
from relse.watchdog import Watchdog
from relse.witness.leads import Lead
from relse.witness.replay_domain import Exited, ReplayDomain


class Divergence(NamedTuple):
    """Two runs that take the same path for `steps` instructions, and differ in the next observation."""

    runs: tuple[ReplayDomain, ReplayDomain]
    observed: tuple[object, object]
    steps: int
    stack: list[Site]


class _Visit(NamedTuple):
    """One time that a run executes the instruction."""

    steps: int
    route: list[object]  # since the last visit
    observed: list[object]
    stack: list[Site]


def _with_one_public_side(left: Valuation, right: Valuation) -> Pair:
    """However a pair was guessed, only its secrets may tell the runs apart."""
    return left, Valuation({}, lambda key: right[key] if key[0].secret else left[key])


class Replayer:
    """Replays inputs against the instruction of a lead."""

    def __init__(self, problem: Problem, watchdog: Watchdog, lead: Lead) -> None:
        self._problem, self._watchdog, self._lead = problem, watchdog, lead
        self._syntax = lead.site.code.function.syntax
        self._target = lead.site.code.ops.index(lead.site.op)

    def replay(self, pair: Pair, most_steps: int) -> Divergence | None:
        """A divergence, if one is found at any time that both runs are there."""
        left, right = (
            ReplayDomain(self._problem, self._watchdog, inputs, self._lead.hint.draws)
            for inputs in _with_one_public_side(*pair)
        )
        for visit, other in zip(
            self._visits(left, most_steps), self._visits(right, most_steps), strict=False
        ):
            if visit.route != other.route:
                break
            for observed in zip(visit.observed, other.observed, strict=False):
                if observed[0] != observed[1]:
                    return Divergence((left, right), observed, visit.steps, visit.stack)
        return None

    def _visits(self, run: ReplayDomain, most_steps: int) -> Iterator[_Visit]:
        machine, ended = Machine(run), False
        try:
            machine.call(self._problem.function, run.args)
            while machine.frames and machine.steps <= most_steps and not ended:
                self._watchdog.check()
                frame = machine.frame
                if frame.code.function.syntax is not self._syntax:
                    machine.advance()
                elif frame.pc != self._target:
                    machine.step()
                else:
                    steps, route, run.route = machine.steps, run.route, []
                    stack = [self._lead.site, *self._problem.stack(machine.frames)[1:]]
                    observed, ended = run.watch(machine, self._lead.kind)
                    yield _Visit(steps, route, observed, stack)
        except (Trap, UncaughtException, Exhaustion, Exited):
            return
