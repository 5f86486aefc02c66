"""Deciding a condition on a path, which forks it if both outcomes are possible."""

from __future__ import annotations

from interp.errors import Trap
from interp.store import Value
from relse.check import Audience, Checker, Tally
from relse.explore.setting import NeedsNames, Setting
from relse.problem import Event
from relse.state import Path, PathCondition
from relse.terms import Origin, Term, Unknown, inputs_in


def needs_term(value: Value) -> Value:
    if type(value) is Unknown:
        raise NeedsNames
    return value


def rely_on(path: Path, term: Term) -> None:
    """Note what approximations a path rests on, now that a term decides where it goes or what it accesses."""
    if term.born:  # It mentions more than the inputs that a run starts with.
        path.approximate = True
        if not path.counted:
            path.joins |= {i.owner for i in inputs_in([term]) if i.origin is Origin.CUT and i.owner}


class Decider:
    def __init__(self, setting: Setting, checker: Checker, tally: Tally, audience: Audience) -> None:
        self._terms, self._oracle, self._leakage = (
            setting.values.terms,
            setting.oracle,
            setting.problem.leakage,
        )
        self._checker, self._tally, self._audience = checker, tally, audience
        self.forks: list[Path] = []  # made by the running instruction, and not yet scheduled
        self._numbered = 0
        self.forced = 0  # branches since the last fork, each on a new term over approximations
        self._newest = 0

    def decide(self, path: Path, condition: Value) -> bool:
        """Whether a condition is non-zero. If it may be either, it is, and a fork takes the other case."""
        if type(condition) is int:
            return bool(condition)
        rely_on(path, needs_term(condition))
        before = path.condition
        holds, fails = self._terms.truth(condition), self._terms.not_(condition)
        if_true = self._oracle.given(before, holds)
        if_false = self._oracle.given(before, fails) if if_true else before.assume(fails)
        path.condition = if_true or if_false or before
        if if_true and if_false:
            self._fork(path, if_false, holds)
        elif listener := self._audience.listener:
            listener.infeasible(path, fails if if_true else holds)
        return if_true is not None

    def note_test(self, tested: Value) -> None:
        """A branch is about to test a value. Its bounds alone may decide that."""
        if type(tested) is Term and tested.born and tested.id > self._newest:
            self.forced, self._newest = self.forced + 1, tested.id

    def require(self, path: Path, condition: Value, message: str) -> None:
        """Trap unless a condition is non-zero. Whether it is shows like any branch."""
        if type(condition) is not int and (kind := self._leakage.shows(Event.TRAP)):
            self._checker.check(path, kind, self._terms.truth(needs_term(condition)))
        if not self.decide(path, condition):
            raise Trap(message)

    def _fork(self, path: Path, condition: PathCondition, taken: Value) -> None:
        """The other path takes the instruction back, and will run it again under its own condition."""
        other = path.fork()
        other.machine.unstep()
        other.condition = condition
        path.narrowed, path.forked_on = frozenset(), taken
        self.forks.append(other)
        self._tally.forks += 1
        self.forced = 0
        if listener := self._audience.listener:
            self._numbered += 1
            other.number = self._numbered
            listener.forked(path, other, taken)
