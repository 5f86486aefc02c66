"""The text report of an analysis: its findings, verdict, notes and statistics. And the summary of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from relse.results import Verdict
from relwat.places import Places
from relwat.report import Outcome, Report, Status
from relwat.reports.excerpts import diagnostic_lines
from relwat.reports.findings import finding_lines
from relwat.reports.terminal import Line, Style, count, render
from relwat.results import Analysis


def text_report(report: Report) -> str:
    """Everything at once and without colour. The command line shows the same parts as they come."""
    lines = [line for outcome in report.outcomes for line in outcome_lines(outcome, report.places)]
    for diagnostic in (*report.warnings, *report.errors):
        lines += diagnostic_lines(diagnostic, report.places)
    return "".join(f"{render(line)}\n" for line in (*lines, *summary_lines(report)))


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
    for note in analysis.notes:
        yield ["  ", (Style.MARGIN, "note: "), note]
    if stats:
        yield from _statistics(analysis, places)


def _extent(outcome: Outcome) -> str:
    analysis = outcome.analysis
    parts = [count(len(analysis.leaks), "leak")] if analysis.leaks else []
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


def summary_lines(report: Report) -> Iterator[Line]:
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
