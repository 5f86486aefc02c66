"""Analyse one call, within the limits on time and memory."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

from relse.check import Listener
from relse.problem import Problem
from relse.refine.series import Series
from relse.refine.verdict import conclude
from relse.results import (
    Conclusion,
    Doubt,
    Interrupted,
    MemoryLimit,
    OneRunShowed,
    OutOfMemory,
    Progress,
    TimeLimit,
)
from relse.solver import Solver
from relse.watchdog import LimitReached, Watchdog
from relse.witness import Effort
from wat.record import replace


def analyse(
    problem: Problem, *, progress: Callable[[Progress], None] | None = None, listener: Listener | None = None
) -> Conclusion:
    """Prove a call constant-time, or find its leaks. The arguments must fit, and the store is not changed."""
    options = problem.options
    watchdog = Watchdog(options.timeout, options.memory_limit)
    with closing(Solver(options.solver, options.dump_queries, options.memory_limit)) as solver:
        series = Series(problem, solver, watchdog, listener, progress)
        stopped = _stop_of(series.run)
        watchdog.deadline, late = options.timeout, []
        if stopped and isinstance(stopped[0], TimeLimit) and not listener:
            late = _stop_of(lambda: stopped.extend(_salvage(series, solver, watchdog)))
        elif stopped and isinstance(stopped[0], MemoryLimit):
            watchdog.make_room()
            late = _stop_of(lambda: series.ledger.confirm(Effort.QUICK, series.longest))
        stopped += [doubt for doubt in late if isinstance(doubt, Interrupted)]
    watchdog.lift()
    return conclude(series, stopped, watchdog.elapsed, solver.answered_by)


def _stop_of(work: Callable[[], None]) -> list[Doubt]:
    """Do some work, and say what has stopped it, if anything has."""
    try:
        work()
    except LimitReached as limit:
        return [limit.cause]
    except (MemoryError, RecursionError):
        return [OutOfMemory()]
    except KeyboardInterrupt:
        return [Interrupted()]
    return []


def _salvage(series: Series, solver: Solver, watchdog: Watchdog) -> list[Doubt]:
    """Time has run out. Confirm the suspects that runs can, and see what an analysis of one run shows."""
    ledger, problem = series.ledger, series.problem
    ledger.confirm(Effort.THOROUGH if ledger.covered else Effort.QUICK, series.longest)
    if problem.options.one_run or ledger.covered or not (series.best and series.best.tally.forks):
        return []
    options = replace(problem.options, one_run=True)
    narrow = Series(Problem(problem.function, problem.given_args, options, problem.setup), solver, watchdog)
    try:
        narrow.run()
    finally:
        ledger.adopt(narrow.ledger.leaks)
    found, settled = len(narrow.ledger.leaks), narrow.ledger.is_settled
    return [OneRunShowed(found, settled)] if narrow.one_run and (found or settled) else []
