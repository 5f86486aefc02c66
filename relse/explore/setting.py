"""What is fixed for one attempt, and how a path can end early."""

from __future__ import annotations

from interp.memory import Memory
from interp.store import Cells
from relse.check import Oracle
from relse.plan import Plan
from relse.problem import Problem
from relse.results import Gap
from relse.state.liveness import Liveness
from relse.state.memory import InitialMemory
from relse.terms import Values
from relse.watchdog import Watchdog
from relse.witness import OneRun


class Setting:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        values: Values,
        oracle: Oracle,
        watchdog: Watchdog,
        one_run: OneRun | None = None,
    ) -> None:
        self.problem, self.plan, self.one_run = problem, plan, one_run
        self.values, self.oracle, self.watchdog = values, oracle, watchdog
        self.liveness = Liveness()
        self.allocated: dict[Cells, int] = {}  # the structures and arrays made so far, numbered
        self.memories: dict[Memory, InitialMemory] = {}

    def initial(self, memory: Memory) -> InitialMemory:
        if memory not in self.memories:
            publics = self.one_run.inputs if self.one_run else None
            self.memories[memory] = InitialMemory(self.problem.policy(memory), self.values, publics)
        return self.memories[memory]


class GiveUp(Exception):
    """One path cannot be followed any further. With `about_values`, a finer attempt may do better."""

    def __init__(self, gap: Gap, about_values: bool = False) -> None:
        self.gap = gap
        self.about_values = about_values


class Exit(Exception):
    """The host ends the run, as if it had returned."""


class Excluded(Exception):
    """The code has assumed a condition that no run on the path satisfies."""


class NeedsNames(Exception):
    """What an instruction does depends on an `Unknown` operand. It runs again, with a new symbol for that."""
