"""One attempt at an analysis: a plan, carried out on all paths."""

from __future__ import annotations

import math

from interp.machine import Machine
from interp.store import Value
from relse.check import Audience, Checker, Findings, Ledger, Tally
from relse.explore.explorer import Explorer
from relse.explore.setting import Setting
from relse.plan import Blame, Cause, Refine
from relse.problem import Event
from relse.results import Contradictory, Doubt
from relse.state import Path, PathCondition, Store
from relse.state.writers import Writers
from relse.terms import Input, Precision, Unknown
from relse.witness import Effort
from wat.record import replace

RUNAWAY = 500  # So many paths or rounds may come from branches that no real run takes both ways.
_ENDLESS = 5000  # branches in a row that approximate values decide without a fork
_CASCADE = 32  # suspects that no run confirms
_FIRST_REVIEW = 20_000  # units of work
_WORK_PER_SECOND = 20_000  # that a solver was given before it gave up
_LATE = 35_000  # A finer attempt that costs this much is no cheaper than a thorough search for witnesses.


class Attempt:
    """It ends with Refine once its work passes the `budget`."""

    def __init__(
        self, setting: Setting, ledger: Ledger, audience: Audience, budget: float = math.inf
    ) -> None:
        self.setting, self._ledger, self._budget = setting, ledger, budget
        self.findings = Findings(setting.plan.precision is Precision.EXACT)
        self.tally = Tally()
        self.finished = False  # It has followed each path as far as it can be followed.
        self.contradictory = False
        self._checker = checker = Checker(
            setting.problem,
            setting.oracle,
            ledger,
            self.findings,
            self.tally,
            audience,
            setting.values.coarse,
        )
        self.explorer = Explorer(setting, checker, self.findings, self.tally, audience, self._pace)
        self._next_review, self._most_suspects = _FIRST_REVIEW, _CASCADE

    @property
    def work(self) -> int:
        """Its cost so far, in about the time of building one term. Unlike the clock, this is repeatable."""
        tally, setting = self.tally, self.setting
        symbolic = setting.values.terms.now + setting.values.bytes_read + 30 * tally.forks
        solving = 500 * setting.oracle.queries + int(_WORK_PER_SECOND * setting.oracle.wasted)
        return symbolic + solving + tally.stepped // 4 + tally.steps // 200

    @property
    def gaps(self) -> list[Doubt]:
        return [Contradictory()] if self.contradictory else list(self.findings.gaps)

    @property
    def approximated(self) -> bool:
        """Whether any value was less than its term."""
        values = self.setting.values
        return values.coarse or values.cuts > 0 or self.explorer.joiner.joined > 0

    def run(self) -> None:
        setting = self.setting
        writers = Writers() if setting.problem.leakage.shows(Event.END) else None
        condition: PathCondition | None = PathCondition.true(setting.values.terms)
        for fact in setting.problem.assumptions(setting.values):
            condition = condition and setting.oracle.given(condition, fact)
        if condition:
            path = Path(Machine(self.explorer.domain), Store(setting.initial, writers), condition)
            self.explorer.run(path, [self._argument(arg, condition) for arg in setting.problem.args])
        self.finished, self.contradictory = True, condition is None

    def _argument(self, arg: Value | Input, condition: PathCondition) -> Value:
        if not isinstance(arg, Input):
            return arg
        values, one_run = self.setting.values, self.setting.one_run
        if one_run and not arg.secret:
            return one_run.inputs[arg, None]
        self.findings.touched |= arg.secret
        value, term = values.input(arg), values.terms.input(arg)
        return values.blur(term, condition.bounds) if type(value) is Unknown else value

    def _pace(self, waiting: int) -> None:
        """Keep to the limits, and let no suspect wait for the end of an exploration that may have none."""
        ledger, watchdog, work = self._ledger, self.setting.watchdog, self.work
        watchdog.check()
        if work > self._budget:
            raise Refine(Cause.OVER_BUDGET)
        if work > _FIRST_REVIEW and self._is_futile():
            blame = self.findings.blame_for(ledger.suspects)
            raise Refine(Cause.FUTILE, replace(blame, values=blame.values and self.approximated))
        if self._budget == math.inf and self._runs_away(waiting):
            ledger.confirm(Effort.QUICK, self.tally.longest)
            raise Refine(Cause.RUNAWAY, Blame(values=True))
        if not ledger.suspects:  # One replay confirms many suspects, so the next one waits for company.
            self._next_review = max(2 * work, _FIRST_REVIEW)
        elif work > self._next_review or len(ledger.suspects) > self._most_suspects:
            late = work > _LATE and self._budget < math.inf
            ledger.confirm(Effort.THOROUGH if late else Effort.QUICK, self.tally.longest)
            self._next_review, self._most_suspects = 2 * work, max(2 * len(ledger.suspects), _CASCADE)
            ledger.stop_if_settled()
            self._stop_a_cascade()

    def _is_futile(self) -> bool:
        ledger = self._ledger
        return ledger.covered and ledger.returned and self._checker.has_given_up(ledger.suspects)

    def _runs_away(self, waiting: int) -> bool:
        """Whether paths or rounds multiply, where a branch on a blurred value may be to blame."""
        explorer, paths = self.explorer, waiting + self.findings.returns + len(self.findings.gaps)
        if explorer.loops.plain_rounds > RUNAWAY:
            return bool(explorer.named or explorer.joiner.joined or self.setting.values.cuts)
        # A count that no real run has may have passed the end of its loop, and then never forks again.
        is_endless = explorer.domain.decider.forced > _ENDLESS
        return (paths > RUNAWAY or is_endless) and explorer.named > 0

    def _stop_a_cascade(self) -> None:
        """One store at an address with loose bounds can make suspects of all that follows."""
        plan, suspects = self.setting.plan, self._ledger.suspects
        blames = [blame for location, blame in self.findings.blamed.items() if location in suspects]
        if len(blames) > _CASCADE and (blames[0].joins - plan.apart or blames[0].eager - plan.reluctant):
            raise Refine(Cause.RUNAWAY, Blame(joins=blames[0].joins, eager=blames[0].eager))
