"""Questions about a path condition, answered by intervals, else by guesses, else by a solver.

Only intervals and a solver's "unsatisfiable" ever rule anything out. A solver that gives up leaves the
thing possible.
"""

from __future__ import annotations

from interp.store import Value
from relse.check.answers import Answers, shape_of
from relse.check.sampling import Guesses, satisfies
from relse.solver import UNSAT, Answer, GaveUp, Model, Query, Solver
from relse.state import PathCondition
from relse.terms import Pair, Term, Terms, Unknown, is_secret, updated
from relse.watchdog import Watchdog

SHALLOW = 40  # Deeper terms come from hashing, and are left out of questions that only add precision.
_PATIENCE = 5.0  # seconds for a question about shallow terms
_GLANCE = 0.5  # the same, if it involves a deep term
_SOLVABLE = 400  # No solver inverts a deeper term, however long it is given.


class Oracle:
    def __init__(
        self,
        terms: Terms,
        solver: Solver,
        watchdog: Watchdog,
        answers: Answers | None = None,
        patient: bool = False,
    ) -> None:
        self._terms = terms
        self._solver = solver
        self._watchdog = watchdog
        self._patient = patient
        self._defeats = 0
        self._answers = answers or Answers()
        self._last_bounds: dict[object, tuple[int, int]] = {}
        self.queries = 0  # how many have reached a solver
        self.wasted = 0.0  # the seconds that were allowed for those on which it gave up

    def given(
        self, condition: PathCondition, fact: Value, deepest: int | None = None
    ) -> PathCondition | None:
        """The path condition with one more fact, or None if no run satisfies that."""
        stronger = condition.assume(fact)
        if stronger is None or stronger is condition:
            return stronger
        ranges = stronger.slice(fact, deepest)
        if satisfies(condition.sample, ranges):
            return stronger
        guess = next(Guesses(condition.sample, fact, ranges).runs(), None)
        if guess is None:
            shallow = all(term.depth <= SHALLOW for term in ranges)
            answer = self._ask(Query(stronger.facts(ranges)), _PATIENCE if shallow else _GLANCE)
            if answer is UNSAT:
                return None
            guess = updated(condition.sample, answer.left if isinstance(answer, Model) else {})
        stronger.sample = guess
        return stronger

    def implies(self, condition: PathCondition, fact: Value) -> bool:
        """Whether a fact is shown, with modest effort, to hold in every run on a path."""
        if type(fact) is int:
            return bool(fact)
        return fact.depth <= SHALLOW and self.given(condition, self._terms.not_(fact), SHALLOW) is None

    def agree(self, condition: PathCondition, value: Value) -> bool:
        """Whether a value is shown, with modest effort, to be the same in both runs."""
        if not is_secret(value):
            return True
        if type(value) is Unknown or value.depth > SHALLOW or self.guess_difference(condition, value):
            return False
        facts = condition.facts(condition.slice(value, SHALLOW))
        return self._ask(Query(facts, value), _PATIENCE) is UNSAT

    def guess_difference(self, condition: PathCondition, value: Term) -> Pair | None:
        return next(Guesses(condition.sample, value, condition.slice(value)).pairs(), None)

    def solve_difference(self, condition: PathCondition, value: Term) -> Answer:
        """Are there two runs on this path in which the value differs?"""
        facts = condition.facts(condition.slice(value))
        # A hard question must leave time for those after it, so each defeat shortens the next try.
        seconds = max((_PATIENCE if value.depth <= SHALLOW else 4 * _GLANCE) / 2**self._defeats, _GLANCE / 2)
        if self._patient and self.deserves_patience(value):
            seconds = self._watchdog.remaining
        answer = self._ask(Query(facts, value), min(seconds, self._watchdog.remaining / 3))
        self._defeats += isinstance(answer, GaveUp)
        return answer

    def deserves_patience(self, value: Term) -> bool:
        return value.depth <= _SOLVABLE

    def tighten(self, condition: PathCondition, term: Value, user: object) -> PathCondition:
        """The same path condition, with the interval of a term as narrow as its facts allow.

        What was found the last time for the same `user` is tried first.
        """
        low, high = condition.bounds(term)
        if low == high or term.depth > SHALLOW or not term.support & condition.support:
            return condition
        last_low, last_high = self._last_bounds.get(user, (low, high))
        some = sorted((low, condition.sample.evaluate(term), high))[1]
        low, high = (
            self._extreme(condition, term, some, *far) for far in ((low, last_low), (high, last_high))
        )
        self._last_bounds[user] = low, high
        return condition.within(term, low, high) or condition

    def _extreme(self, condition: PathCondition, term: Term, near: int, far: int, hint: int) -> int:
        """The value closest to `far` that the term can take, by bisection."""
        terms, step = self._terms, 1 if far > near else -1
        likely = [far - step, far, hint, hint + step]  # An interval is often exact, or off by one round.
        stride = 1  # It may also be far too wide, so the search first gallops out from the near end.
        while near != far:
            likely = [value for value in likely if step * near < step * value <= step * far]
            if likely:
                middle = likely.pop()
            else:
                middle, stride = near + step * min(stride, (abs(far - near) + 1) // 2), 16 * stride
            beyond = terms.le(middle, term) if step > 0 else terms.le(term, middle)
            if reached := self.given(condition, beyond, SHALLOW):
                near = sorted((middle, reached.sample.evaluate(term), far))[1]
            else:
                far = middle - step
        return far

    def _ask(self, query: Query, seconds: float) -> Answer:
        shape = shape_of(query)
        if shape and (known := self._answers.recall(shape, seconds)) is not None:
            return known
        self._watchdog.check()
        self.queries += 1
        answer = self._solver.solve(query, min(seconds, self._watchdog.remaining))
        self.wasted += seconds if isinstance(answer, GaveUp) and not self._patient else 0
        if shape:
            self._answers.remember(shape, answer, seconds)
        self._watchdog.check()
        return answer
