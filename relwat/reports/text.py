"""The text report of an analysis: its findings, verdict, notes and statistics. And the summary of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from relse.results import Verdict
from relwat.outcomes import Outcome, Results, Status
from relwat.places import Places
from relwat.reports.assumptions import ONE_RUN
from relwat.reports.excerpts import diagnostic_lines
from relwat.reports.findings import finding_lines
from relwat.reports.terminal import Line, Style, count, render
from relwat.results import Analysis

_ASSUMPTIONS = 8  # Further ones are only counted.


def text_report(report: Results) -> str:
    return "".join(f"{render(line)}\n" for line in report_lines(report))


def report_lines(report: Results) -> Iterator[Line]:
    """Everything at once. The command line shows the same parts as they come."""
    for outcome in report.outcomes:
        yield from outcome_lines(outcome, report.places)
    for diagnostic in (*report.warnings, *report.errors):
        yield from diagnostic_lines(diagnostic, report.places)
    yield from summary_lines(report)


def outcome_lines(
    outcome: Outcome, places: Places, *, whole: bool = False, stats: bool = False
) -> Iterator[Line]:
    analysis = outcome.analysis
    yield from finding_lines(outcome, places, whole=whole)
    style = {Status.OK: Style.GOOD, Status.LEAK: Style.BAD}.get(outcome.status, Style.DOUBTFUL)
    yield [(Style.BOLD, f"{analysis.entry}: "), (style, analysis.verdict), f" ({_extent(outcome)})"]
    if analysis.reason:
        label = "there may be more" if analysis.verdict is Verdict.LEAK else "reason"
        yield ["  ", (Style.DOUBTFUL, f"{label}: "), analysis.reason]
    yield from _assumption_lines(analysis, whole)
    for note in analysis.notes:
        yield ["  ", (Style.MARGIN, "note: "), note]
    if stats:
        yield from _statistics(analysis, places)


def _assumption_lines(analysis: Analysis, whole: bool) -> Iterator[Line]:
    """A stub gets one line for all its calls. What never applied has a note instead."""
    counts: Counter[str] = Counter()
    for item in analysis.assumes:
        counts[item.text] += item.count
    lines = [text + (f" ({times:,} times)" if times > 1 else "") for text, times in counts.items() if times]
    shown = lines if whole or len(lines) <= _ASSUMPTIONS + 1 else lines[:_ASSUMPTIONS]
    if len(shown) < len(lines):
        shown = [*shown, f"{len(lines) - len(shown):,} more (-m shows all)"]
    return (["  ", (Style.MARGIN, "assumes: "), line] for line in shown)


def _extent(outcome: Outcome) -> str:
    analysis = outcome.analysis
    parts = [count(len(analysis.leaks), "leak")] if analysis.leaks else []
    if any(item.kind == ONE_RUN for item in analysis.assumes):
        parts.append("covers one run")
    if outcome.expected:
        parts.append("as expected")
    elif outcome.accepted:
        parts.append(f"{len(outcome.accepted):,} accepted by the baseline")
    if analysis.suspects:
        parts.append(count(len(analysis.suspects), "suspect"))
    parts.append(count(analysis.stats.paths, "path"))
    if analysis.stats.loops_summarised:
        parts.append(f"{count(analysis.stats.loops_summarised, 'loop')} summarised")
    return ", ".join(parts)


def _statistics(analysis: Analysis, places: Places) -> Iterator[Line]:
    stats = analysis.stats
    rows = {
        "time": f"{stats.seconds:.2f} s",
        "steps": f"{stats.steps:,}",
        "paths": f"{stats.paths:,}",
        "checks (#FS)": f"{stats.checks:,}{_shares('settled by', stats.settled_by)}",
        "queries (#SS)": f"{stats.queries:,}{_shares('answered by', stats.answered_by)}",
        "loops": f"{stats.loops_summarised:,} summarised, {stats.loops_unrolled:,} unrolled",
    }
    for label, value in rows.items():
        yield ["  ", (Style.MARGIN, f"{label:15}"), value]
    for loop in analysis.loops:
        place = places.find(loop.location, loop.function)
        yield [f"    {place} in {place.function}: {'summarised' if loop.summarised else 'unrolled'}"]
        for fact in loop.invariant:
            yield [f"      {fact}"]


def _shares(verb: str, counts: Mapping[str, int]) -> str:
    shares = ", ".join(f"{name} {number:,}" for name, number in counts.items() if number)
    return f" ({verb}: {shares})" if shares else ""


def summary_lines(report: Results) -> Iterator[Line]:
    parts = []
    if report.passed or report.failed:
        parts.append(f"{count(report.passed + report.failed, 'assertion')}: {report.passed:,} passed")
        parts[-1] += f", {report.failed:,} failed" if report.failed else ""
    if len(report.outcomes) > 1:
        verdicts = Counter(analysis.verdict for analysis in report.analyses)
        shares = ", ".join(f"{verdicts[verdict]:,} {verdict}" for verdict in Verdict if verdicts[verdict])
        parts.append(f"{len(report.outcomes):,} analyses: {shares}")
    if parts:
        yield [(Style.BOLD, "; ".join(parts))]
