"""`--explain`: a recording as lines of text."""

from __future__ import annotations

from collections.abc import Iterator

from relse.terms import Term
from relwat.reports.terminal import Line, Style, count, printable
from relwat.teach.narration import Narrator
from relwat.teach.recording import Recording, Step, Trail
from relwat.teach.remarks import Tone, remarks

_STYLES = {Tone.SAFE: Style.GOOD, Tone.LEAK: Style.BAD, Tone.DOUBT: Style.DOUBTFUL, Tone.PLAIN: Style.BOLD}
_INDENT, _CHANGE_INDENT = " " * 14, " " * 48
_CHANGE_WIDTH = 52
_MOST_DEFINITIONS = 6  # for one step

COLUMNS: Line = [(Style.DIM, f"{'step':>5} {'line':>6}  {'rule':11} {'instruction':21} change")]


def trace_lines(narrator: Narrator) -> Iterator[Line]:
    recording = narrator.recording
    defined: set[Term] = set()
    yield [(Style.BOLD, recording.title)]
    yield COLUMNS
    for trail in recording.trails:
        if trail.parent:
            yield path_heading(trail)
        expected = trail.first
        for step in trail.steps:
            yield from gap_lines(step.number - expected)
            yield from step_lines(step, narrator, defined)
            expected = step.number + 1
        yield from gap_lines(trail.first + trail.length - expected)
    yield from stop_lines(recording)
    yield []


def path_heading(trail: Trail) -> Line:
    origin = f", from step {trail.first} of path {trail.parent.number}" if trail.parent else ""
    return [(Style.BOLD, f"path {trail.number}"), origin]


def step_lines(step: Step, narrator: Narrator, defined: set[Term] | None = None) -> Iterator[Line]:
    """The rule, the instruction and what changed; then what happened; then the new names that this uses."""
    caption = narrator.captions.of(step)
    first, *others = _wrapped(narrator.changes(step))
    yield [
        (Style.DIM, f"{step.number:>5} {caption.brief:>6}  "),
        (Style.MARGIN, f"{step.rule:11} "),
        f"{printable(caption.instruction):21} {first}",
    ]
    for changes in others:
        yield [_CHANGE_INDENT, changes]
    for tone, title, summary, rows in remarks(step, narrator.notation):
        yield [_INDENT, (_STYLES[tone], f"{title}: "), (Style.BAD, summary) if tone is Tone.LEAK else summary]
        for label, text in rows:
            yield [_INDENT, "  ", (Style.DIM, f"{label:12}" if label else ""), text]
    for definition in narrator.notation.definitions(_MOST_DEFINITIONS, defined):
        yield [_INDENT, (Style.DIM, "where "), definition]


def _wrapped(changes: list[str]) -> list[str]:
    lines = changes[:1] or [""]
    for change in changes[1:]:
        if len(lines[-1]) + len(change) + 2 > _CHANGE_WIDTH:
            lines.append(change)
        else:
            lines[-1] += f", {change}"
    return lines


def gap_lines(steps: int) -> Iterator[Line]:
    if steps > 0:
        yield [(Style.DOUBTFUL, f"  ({count(steps, 'step')} not recorded)")]


def stop_lines(recording: Recording) -> Iterator[Line]:
    if recording.stopped:
        yield [(Style.DOUBTFUL, stop_sentence(recording))]


def stop_sentence(recording: Recording) -> str:
    return f"The recording stops after {count(recording.total, 'step')}: {recording.stopped}."
