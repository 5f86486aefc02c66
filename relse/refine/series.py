"""A series of attempts, each finer than the last, until one settles the call or none is affordable."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import or_

from relse.check import Audience, Ledger, Listener, Oracle
from relse.check.answers import Answers
from relse.explore.setting import Setting
from relse.plan import Blame, Cause, Plan, Refine
from relse.problem import Problem
from relse.refine.attempt import Attempt
from relse.refine.hotspots import Hotspots
from relse.refine.policy import Policy
from relse.results import Progress
from relse.solver import Solver
from relse.terms import Precision, Terms, Values
from relse.watchdog import Watchdog
from relse.witness import Effort, OneRun
from wat.record import replace

_RESERVE = 0.2  # of the time limit, kept for what runs can show once a full analysis is out of reach
_MOST_RESERVED = 30  # seconds
_LONG_RUN = 20_000  # steps, past which many concrete runs are cheaper than a finer attempt


class Series:
    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        watchdog: Watchdog,
        listener: Listener | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem, self._solver, self._watchdog = problem, solver, watchdog
        self._listener, self._progress = listener, progress
        self.ledger = Ledger(problem, watchdog)
        self.hotspots = Hotspots()
        self.one_run: OneRun | None = None
        self.best: Attempt | None = None  # the attempt that the verdict comes from
        self.queries = 0
        self.overran = False  # An attempt was abandoned because of its cost.
        self._answers = Answers()
        self._running: Attempt | None = None
        self._keeps_time = not (listener or problem.options.one_run)
        self._first_work: int | None = None
        self.longest = 0  # the most steps on any path
        watchdog.report = self._look

    def run(self) -> None:
        ledger, exact = self.ledger, self._listener and not self._listener.coarse
        plan: Plan | None = Plan(Precision.EXACT if exact else Precision.COARSE)
        assert plan
        policy = Policy(self.problem.options, plan)
        if self.problem.options.one_run:
            self.one_run = ledger.search.one_run()
            ledger.returned = bool(self.one_run and self.one_run.returned)
        while plan:
            request, work = self._attempt(plan, policy.budget(self._first_work, bool(ledger.leaks)))
            self.overran |= request.cause is Cause.OVER_BUDGET
            if request.cause is Cause.UNSETTLED and self.longest > _LONG_RUN:
                ledger.confirm(Effort.THOROUGH, self.longest)
            if ledger.is_settled:
                return
            plan = policy.next_plan(plan, request, work, bool(ledger.leaks))
        ledger.confirm(Effort.THOROUGH, self.longest)

    def _attempt(self, plan: Plan, budget: float) -> tuple[Refine, int]:
        """How an attempt ends, and the work that it has done."""
        values = Values(Terms(self._watchdog.check), plan.precision)
        oracle = Oracle(values.terms, self._solver, self._watchdog, self._answers, plan.patient)
        setting = Setting(self.problem, plan, values, oracle, self._watchdog, self.one_run)
        attempt = self._running = Attempt(setting, self.ledger, Audience(self._listener), budget)
        if not (self.best and self.best.finished):
            self.best = attempt
        try:
            attempt.run()
        except Refine as request:
            # The traceback would keep all the attempt's terms alive.
            return request.with_traceback(None), attempt.work
        finally:
            self.queries += oracle.queries
            self.longest, self._running = max(self.longest, attempt.tally.longest), None
        return self._review(attempt), attempt.work

    def _review(self, attempt: Attempt) -> Refine:
        """Take in what a finished attempt has shown, and say what may be to blame for its doubts."""
        ledger, findings, covering = self.ledger, attempt.findings, not attempt.gaps
        self._first_work = self._first_work or attempt.work
        if covering or not ledger.covered:
            self.best = attempt
            ledger.keep_only(set(findings.blamed))
            ledger.covered = covering
        ledger.confirm(Effort.QUICK, self.longest)
        ledger.returned = ledger.returned or findings.returned
        if covering and findings.returning and not ledger.returned:
            ledger.returned = ledger.search.returns(findings.returning)
        blames = [findings.blame_for(ledger.suspects), *findings.gaps.values()]
        blames += [findings.return_blame] if covering and not ledger.returned else []
        blame = reduce(or_, blames, Blame())
        return Refine(Cause.UNSETTLED, replace(blame, values=blame.values and attempt.approximated))

    def _look(self) -> None:
        attempt = self._running or self.best
        path = attempt and getattr(attempt.explorer.domain, "path", None)
        frames = path.machine.frames if path else []
        self.hotspots.sample(self._watchdog.elapsed, frames, self.ledger.settling)
        if attempt and (attempt.tally.forks or self.ledger.suspects) and self._keeps_time:
            timeout = self.problem.options.timeout
            self._watchdog.deadline, self._keeps_time = (
                timeout - min(_RESERVE * timeout, _MOST_RESERVED),
                False,
            )
        if self._progress and attempt:
            queries = self.queries + (attempt.setting.oracle.queries if self._running else 0)
            function = frames[-1].code.function.name if frames else ""
            self._progress(Progress(attempt.tally.steps, attempt.tally.coverage.paths, queries, function))
