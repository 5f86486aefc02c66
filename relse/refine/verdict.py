"""What a series of attempts amounts to: the verdict, its doubts, the notes, premises and statistics."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from interp.store import WasmFunction
from relse.check import Settled, Tally
from relse.check.tally import Applied
from relse.problem import Problem
from relse.ranges import Ranges
from relse.refine.attempt import Attempt
from relse.refine.series import Series
from relse.results import (
    Alarm,
    Basis,
    Conclusion,
    Doubt,
    Narrowed,
    NoReturn,
    Note,
    Premise,
    Source,
    Stats,
    Supplier,
    SuspectLeft,
    TooCoarse,
    Unobserved,
    Unread,
    Untouched,
    Verdict,
)
from relse.terms import Input
from wat.ast import Level
from wat.record import replace


def conclude(
    series: Series, stopped: Sequence[Doubt], seconds: float, answered_by: Mapping[str, int]
) -> Conclusion:
    """`stopped` says why the series did not get to its end."""
    ledger, best = series.ledger, series.best
    leaks, suspects = (_in_order(alarms.values(), best) for alarms in (ledger.leaks, ledger.suspects))
    doubts = () if ledger.is_settled else (tuple(_doubts(series, suspects, stopped)) or (TooCoarse(None),))
    verdict = Verdict.LEAK if leaks else Verdict.UNKNOWN if doubts else Verdict.VERIFIED
    tally = best.tally if best else Tally()
    return Conclusion(
        verdict=verdict,
        doubts=doubts,
        leaks=leaks,
        suspects=suspects,
        notes=tuple(_notes(series.problem, best, verdict)) if best else (),
        premises=tuple(_premises(series, tally)),
        marks=tuple(
            Source(Supplier.PRIMITIVE, name, series.problem.policy(memory).index, (span,))
            for name, memory, span in (best.findings.marked if best else ())
        ),
        loops=tuple(tally.coverage.loops.values()),
        stats=_stats(tally, seconds, series.queries, answered_by),
    )


def _in_order(alarms: Iterable[Alarm], attempt: Attempt | None) -> tuple[Alarm, ...]:
    def with_callers(alarm: Alarm) -> Alarm:
        stacks = attempt.findings.stacks.get(alarm.location, ()) if attempt else ()
        calls = dict.fromkeys(tuple(site.call for site in stack) for stack in stacks)
        return replace(alarm, other_stacks=tuple(stack for stack in calls if stack != alarm.call_stack))

    return tuple(
        map(with_callers, sorted(alarms, key=lambda alarm: (alarm.location.file, alarm.location.at)))
    )


def _doubts(series: Series, suspects: Sequence[Alarm], stopped: Sequence[Doubt]) -> Iterator[Doubt]:
    ledger, best = series.ledger, series.best
    yield from (SuspectLeft(alarm.location, alarm.unconfirmed) for alarm in suspects if alarm.unconfirmed)
    yield from best.gaps if best else ()
    if best and ledger.covered and not ledger.returned:
        yield NoReturn(best.findings.trap, certain=not best.findings.returns)
    yield from stopped[:1]
    if (stopped or series.overran) and (hotspot := series.hotspots.worst()):
        yield hotspot
    yield from stopped[1:]


def _notes(problem: Problem, attempt: Attempt, verdict: Verdict) -> Iterator[Note]:
    findings = attempt.findings
    if verdict is Verdict.VERIFIED:
        if not findings.touched:
            yield Untouched()
        if unread := tuple(_unread(problem, attempt)):
            yield Unread(unread)
    for kind, locations in findings.unobserved.items() if findings.touched else ():
        yield Unobserved(kind, tuple(locations))
    for memory in attempt.setting.memories:
        if (policy := problem.policy(memory)).narrowed:
            yield Narrowed(policy.index, tuple(policy.narrowed))
    # Past a leak, the coarse analysis follows many paths that no run takes.
    if findings.trap and findings.returns and (findings.trap.certain or verdict is not Verdict.LEAK):
        yield findings.trap
    yield from findings.notes


def _unread(problem: Problem, attempt: Attempt) -> Iterator[Source]:
    function, findings = problem.function, attempt.findings
    own = function.instance.memories if isinstance(function, WasmFunction) else []
    if isinstance(function, WasmFunction) and function.code:
        live = attempt.setting.liveness.before(function.code, 0)
        used = {arg for index, arg in enumerate(problem.args) if isinstance(arg, Input) and live >> index & 1}
        for arg in dict.fromkeys(arg for arg in problem.args if isinstance(arg, Input)):
            if arg.secret and arg not in used:
                yield Source(Supplier.ARGUMENT, arg.label)
    for memory in dict.fromkeys([*own, *attempt.setting.memories]):
        read = Ranges((start, stop) for other, start, stop in findings.read if other is memory)
        spans = [(Supplier.RANGE, "", item[1:3]) for item in memory.policy if item.level is Level.SECRET]
        spans += [
            (Supplier.PRIMITIVE, name, span)
            for (name, other, span), secret in findings.marked.items()
            if secret and other is memory
        ]
        for supplier, name, span in dict.fromkeys(spans):
            if not read.meets(*span):
                yield Source(supplier, name, problem.policy(memory).index, (span,))


def _premises(series: Series, tally: Tally) -> Iterator[Premise]:
    setup, applied = series.problem.setup, tally.coverage.applied
    used = {(item.basis, item.name) for item in applied}
    declared = [Applied(Basis.RESULT, function.name) for function in setup.declassified]
    declared += [Applied(Basis.BRANCH, place) for place in setup.declassified_at.values()]
    for item in dict.fromkeys([*applied, *(item for item in declared if item[:2] not in used)]):
        yield Premise(*item, applied[item])
    if any(memory.type.shared for memory in series.problem.policies):
        yield Premise(Basis.ONE_THREAD, "", None, 1)
    if series.one_run:
        yield Premise(Basis.ONE_RUN, "", None, 1)


def _stats(tally: Tally, seconds: float, queries: int, answered_by: Mapping[str, int]) -> Stats:
    settled, loops = tally.settled.copy(), tally.coverage.loops.values()
    settled[Settled.CONCRETE] += tally.concrete_checks
    summarised = sum(loop.summarised for loop in loops)
    return Stats(
        seconds=seconds,
        steps=tally.steps,
        paths=tally.coverage.paths,
        checks=settled.total(),
        queries=queries,
        loops_summarised=summarised,
        loops_unrolled=len(loops) - summarised,
        settled_by={str(step): settled[step] for step in Settled if settled[step]},
        answered_by=dict(answered_by),
    )
