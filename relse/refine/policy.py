"""The refinement policy: which plan comes next, and how much it may cost.

The first attempt is coarse, which is all that most code needs, and runs confirm most of its suspects. For the
few doubts that are left, later attempts give up one kind of approximation after another.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from relse.options import Options
from relse.plan import Blame, Cause, Plan, Refine
from relse.terms import Precision
from wat.record import replace

# The work that a finer attempt may do for each second of the time limit. A known leak has already settled
# the verdict, so less is at stake then.
_WORK_PER_SECOND = {False: 3000, True: 400}
_IN_ALL = 1.5  # All finer attempts together may do this many times as much.


class Policy:
    def __init__(self, options: Options, first: Plan) -> None:
        self._seconds = max(options.timeout, Options.timeout)
        self._coarsest = first.precision
        self._tried = {first}
        self._base: tuple[Plan, Blame] | None = None  # the last attempt that said what to refine
        self._allowed, self._spent = math.inf, 0  # for all finer attempts together

    def budget(self, first_work: int | None, leaking: bool) -> float:
        """The work that an attempt may do, given that of the first one which came to its end."""
        if first_work is None:
            return math.inf
        each = 2 * first_work + self._seconds * _WORK_PER_SECOND[leaking]
        self._allowed = _IN_ALL * each
        return min(each, self._allowed - self._spent)

    def next_plan(self, plan: Plan, request: Refine, work: int, leaking: bool) -> Plan | None:
        """What follows an attempt that has done so much work."""
        self._spent += work if self._allowed < math.inf else 0
        if request.cause is not Cause.OVER_BUDGET:
            self._base = plan, request.blame
        if request.cause is Cause.CONFIRMED or not self._base or self._spent >= self._allowed:
            return None
        finer = next((other for other in self._finer(*self._base, leaking) if other not in self._tried), None)
        self._tried |= {finer} if finer else set()
        return finer

    def _finer(self, plan: Plan, blame: Blame, leaking: bool) -> Iterator[Plan]:
        """The plans that may do better, the cheapest first."""
        if plan.joins and blame.joins - plan.apart:
            yield replace(plan, apart=plan.apart | blame.joins)
        if blame.values and plan.precision is not Precision.EXACT:
            yield replace(plan, precision=Precision(plan.precision + 1))
        # With a loop unrolled, the coarse analysis may well do again.
        if blame.eager - plan.reluctant:
            yield replace(plan, precision=self._coarsest, reluctant=plan.reluctant | blame.eager)
        if blame.loops - plan.unrolled:
            yield replace(plan, precision=self._coarsest, unrolled=plan.unrolled | blame.loops)
        if blame.solver and not (plan.patient or leaking):
            yield replace(plan, patient=True)
