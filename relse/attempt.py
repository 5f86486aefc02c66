"""One attempt at an analysis: its plan, what its paths share, and what it has found.

The first attempt tracks only where secrets go, which is all that most constant-time code needs. When that
or a loop invariant turns out too coarse, the analysis starts again with a finer plan.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from interp.code import Loop
from interp.memory import Memory
from interp.store import Cells, Value, WasmFunction
from relse.events import Listener, Settled
from relse.guard import Guard
from relse.memory import InitialMemory
from relse.observations import operator_kinds
from relse.operators import Operators
from relse.oracle import Oracle
from relse.problem import Problem
from relse.references import References
from relse.results import Leak, LoopReport, Suspect
from relse.solver import Solver
from relse.terms import Terms
from wat.source import Location

if TYPE_CHECKING:
    from relse.path import Path
    from relse.search import LongSearch

Site: TypeAlias = Location  # of an instruction. All instances of a module share it.


@dataclass(frozen=True)
class Plan:
    exact: bool  # Secrets are terms. If not, each is OPAQUE.
    reluctant: frozenset[Loop] = frozenset()  # summarised only where `--loops auto` would
    unrolled: frozenset[Loop] = frozenset()  # never summarised


class NeedsTerms(Exception):
    """What happens next depends on an OPAQUE value."""


class TermsUnneeded(Exception):
    """The leaks that needed terms are found. Past known leaks, OPAQUE may do for the rest of a long run."""


class TooEager(Exception):
    """Summarising these loops, which might have been unrolled, has lost too much."""

    def __init__(self, loops: frozenset[Loop]) -> None:
        self.loops = loops


class AllConfirmed(Exception):
    """Every suspect of the last attempt that covered all paths has become a leak, so that one stands."""


class GiveUp(Exception):
    """One path cannot be followed any further. The message gives the cause and what to try."""


class Attempt:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        solver: Solver,
        guard: Guard,
        listener: Listener | None,
        previous: Attempt | None,
    ) -> None:
        self.problem, self.options, self.plan, self.guard = problem, problem.options, plan, guard
        self.terms = Terms(guard.check)
        self.operators = Operators(self.terms)
        self.references = References(self.terms)
        self.oracle: Oracle = Oracle(self.terms, solver, guard, previous.oracle.queries if previous else 0)
        self.operator_kinds = operator_kinds(problem.options)
        self.assumptions: list[Value] = []
        self.memories: dict[Memory, InitialMemory] = {}
        self.allocated: dict[Cells, int] = {}  # the structures and arrays made so far, numbered

        self.forks: list[Path] = []  # made by the running instruction, and not yet scheduled
        self.muted = False  # in a rehearsal: nothing is checked, recorded or told
        self.watcher = listener
        self.listener = listener  # the watcher, but None while muted

        self._earlier_leaks: dict[Site, Leak] = previous.all_leaks if previous else {}
        self._earlier_suspects: dict[Site, Suspect] = previous.all_suspects if previous else {}
        self.covering: Attempt | None = previous and previous.covering  # the last that covered all paths
        # A replayed leak stands, but whoever watches wants to see it found.
        self.leaks: dict[Site, Leak] = {} if listener else self._earlier_leaks.copy()
        self.suspects: dict[Site, Suspect] = {}
        self.searches: list[tuple[Site, LongSearch]] = previous.searches if previous else []  # unfinished
        self.resume_at = 0.0
        self.doubts: Counter[Site] = Counter()  # how often each failed to replay
        self.gaps: list[str] = []  # why some runs were not covered
        self.blamed: dict[Site | None, Loop] = {}  # the summary that may have caused a suspect, or a gap
        self.unobserved: dict[str, dict[Site, None]] = {}  # where a kind that is off saw a secret
        self.traps: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.loops: dict[Site, LoopReport] = {}
        self.touched = False  # The code was given a secret, or has read one.

        self.steps = self.paths = self.returns = self.numbered = 0
        self.coarsen_at = math.inf  # the steps at which to raise TermsUnneeded
        self.concrete_checks = 0  # apart from the others, as this is counted on the hot path
        self.settled: Counter[Settled] = Counter()

    @property
    def all_leaks(self) -> dict[Site, Leak]:
        """Those of this attempt and of the ones before it."""
        return self._earlier_leaks | self.leaks

    @property
    def all_suspects(self) -> dict[Site, Suspect]:
        return self._earlier_suspects | self.suspects

    @contextmanager
    def rehearsal(self, muted: bool = True) -> Iterator[None]:
        """Run paths only to see where they lead."""
        before = self.muted, self.listener, self.concrete_checks
        if muted:
            self.muted, self.listener = True, None
        try:
            yield
        finally:
            if muted:
                self.muted, self.listener, self.concrete_checks = before

    def initial(self, memory: Memory) -> InitialMemory:
        if memory not in self.memories:
            function = self.problem.function
            own = function.instance.memories if isinstance(function, WasmFunction) else []
            others = [other for other in self.memories if other not in own]
            index = [*own, *others, memory].index(memory)
            self.memories[memory] = InitialMemory(
                memory, index, self.options.blank, self.terms, not self.plan.exact
            )
        return self.memories[memory]
