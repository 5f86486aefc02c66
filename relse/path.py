"""One path that both runs take: its state, and how it forks."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple, Self, cast

from interp.code import Loop, Op
from interp.domain import Domain
from interp.machine import Machine
from interp.store import Cells, Value
from relse.attempt import Attempt, NeedsTerms
from relse.condition import PathCondition
from relse.store import Store
from relse.stubs import Stub
from relse.terms import OPAQUE, Input, Term


class HostCall(NamedTuple):
    stub: Stub
    results: tuple[Input | None, ...]  # None for one that is no input
    previous: HostCall | None


class Summarised(NamedTuple):
    """A loop whose invariant a path relies on."""

    loop: Loop
    eager: bool  # `--loops auto` might have unrolled it
    rounds: int  # a bound on how many times it repeats


class Path:
    """The state ⟨instructions, stack, memory, variables, path condition⟩ of two runs at once."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.terms = attempt.terms
        self.number = 0
        self.machine = Machine(cast(Domain, self))
        self.state = Store(attempt.initial)
        self.condition = PathCondition.true(attempt.terms)
        self.last_host_call: HostCall | None = None
        self.summarised: tuple[Summarised, ...] = ()
        self.guards: tuple[Term, ...] | None = None  # the branches taken, while an invariant is sought
        self.addressing = 0  # the support of the symbolic addresses used meanwhile
        self.forked_on: Value = 0
        self.anchors: dict[object, Term] = {}  # addresses whose bounds are tight, by their symbolic part
        self.choices = 0  # how many values the running instruction has tried on other paths
        self._attach()

    def _attach(self) -> None:
        """Set up what refers to this very path."""

    def clone(self) -> Self:
        twin = copy.copy(self)
        twin.machine = self.machine.copy(cast(Domain, twin))
        twin.state = self.state.copy()
        twin.anchors = {}
        twin._attach()
        return twin

    def decide(self, condition: Value) -> bool:
        """Whether a condition is non-zero. If it may be either, it is, and a fork takes the other case."""
        if type(condition) is int:
            return bool(condition)
        if condition is OPAQUE:
            raise NeedsTerms
        attempt, before = self.attempt, self.condition
        holds, fails = self.terms.truth(condition), self.terms.not_(condition)
        if_true = attempt.oracle.given(before, holds)
        if_false = attempt.oracle.given(before, fails) if if_true else before.assume(fails)
        self.condition = if_true or if_false or before
        if if_true and if_false:
            self._fork(if_false, holds)
        elif attempt.listener:
            attempt.listener.infeasible(self, fails if if_true else holds)
        return if_true is not None

    def _fork(self, condition: PathCondition, taken: Value) -> None:
        attempt, other = self.attempt, self.clone()
        other.machine.unstep()
        other.condition = condition
        self.anchors, self.forked_on = {}, taken
        attempt.forks.append(other)
        if attempt.listener:
            attempt.numbered += 1
            other.number = attempt.numbered
            attempt.listener.forked(self, other, taken)

    @property
    def op(self) -> Op:
        """The running instruction."""
        frame = self.machine.frame
        return frame.code.ops[frame.pc - 1]

    @property
    def facts(self) -> Sequence[Term]:
        return self.condition.facts()

    def contents(self, cells: Cells) -> Sequence[Value]:
        return self.state.contents(cells)
