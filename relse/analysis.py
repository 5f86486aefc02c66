"""Analyse one call: make attempts, each finer than the last, until one settles it or a limit is reached."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from interp.store import Function, Value
from relse import boundary
from relse.attempt import AllConfirmed, Attempt, GiveUp, NeedsTerms, Plan, TermsUnneeded, TooEager
from relse.domain import RelationalDomain
from relse.events import Listener
from relse.explorer import Explorer
from relse.guard import Guard, LimitReached
from relse.options import Options
from relse.problem import Problem
from relse.results import Analysis, Progress
from relse.solver import Solver
from relse.terms import Input
from relse.verdict import conclude
from wat.errors import WasmError
from wat.script import Assume, Symbol


def analyse(
    function: Function,
    args: Sequence[Value | Symbol],
    options: Options,
    *,
    entry: str,
    assumptions: Sequence[Assume] = (),
    declassified: Sequence[Function] = (),
    progress: Callable[[Progress], None] | None = None,
    listener: Listener | None = None,
) -> Analysis:
    """Prove a call constant-time, or find its leaks. The arguments must fit, and the store is not changed."""
    problem, guard = Problem(function, args, options, assumptions, declassified), Guard(options)
    plan: Plan | None = Plan(exact=listener is not None)
    attempt: Attempt | None = None
    stopped, interrupted = None, False
    with closing(Solver(options.solver, options.dump_queries, options.memory_limit)) as solver:
        try:
            while plan:
                attempt = Attempt(problem, plan, solver, guard, listener, attempt)
                plan = _make(attempt, progress)
        except AllConfirmed:
            assert attempt and attempt.covering
            last, attempt = attempt, attempt.covering
            attempt.leaks, attempt.oracle = last.all_leaks, last.oracle
        except LimitReached as limit:
            stopped = str(limit)
        except (MemoryError, RecursionError):
            stopped = "the analysis ran out of memory; narrow the inputs"
        except KeyboardInterrupt:
            if not attempt:
                raise
            stopped, interrupted = "the analysis was interrupted", True
    assert attempt
    guard.lift()
    return replace(conclude(attempt, entry, stopped, solver.answered_by), interrupted=interrupted)


def _make(attempt: Attempt, progress: Callable[[Progress], None] | None) -> Plan | None:
    """Make an attempt, and return the plan for the next one if a finer one may do better."""
    plan, coarse = attempt.plan, attempt.watcher is None
    explorer = Explorer(attempt)
    if progress:
        attempt.guard.report = lambda: progress(
            Progress(attempt.steps, attempt.paths, attempt.oracle.queries, explorer.function)
        )
    try:
        _start(attempt, explorer)
    except NeedsTerms:
        return replace(plan, exact=True)
    except TermsUnneeded:
        return replace(plan, exact=False)
    except TooEager as eager:
        return replace(plan, exact=not coarse, reluctant=plan.reluctant | eager.loops)
    if not attempt.gaps:
        attempt.covering = attempt
    blamed = {loop for site, loop in attempt.blamed.items() if site not in attempt.leaks}
    return replace(plan, exact=not coarse, unrolled=plan.unrolled | blamed) if blamed else None


def _start(attempt: Attempt, explorer: Explorer) -> None:
    path, problem = RelationalDomain(attempt), attempt.problem
    attempt.assumptions = problem.assumptions(attempt.operators)
    for fact in attempt.assumptions:
        condition = attempt.oracle.given(path.condition, fact)
        if condition is None:
            attempt.gaps.append("the assumptions are contradictory, so there is no run to check")
            return
        path.condition = condition
    args = [boundary.enter(path, arg) if isinstance(arg, Input) else arg for arg in problem.args]
    try:
        path.machine.call(problem.function, args)
    except (GiveUp, WasmError) as error:
        attempt.gaps.append(str(error))
        return
    if attempt.listener:
        attempt.listener.started(path, args)
    explorer.run(path)
