"""Shows a session's work as it happens: results on one stream, errors and progress on the other."""

from __future__ import annotations

import time
from collections.abc import Iterable

from relse.results import Progress
from relwat.observer import Observer
from relwat.outcomes import Diagnostic, Outcome
from relwat.places import Places
from relwat.reports.terminal import Line, Style, Terminal, count, printable
from relwat.script.definitions import signature
from wat.ast import Module

_QUIET_SECONDS = 0.5  # a shorter analysis shows no progress
_REDRAW_SECONDS = 0.1


class Console(Observer):
    def __init__(
        self, out: Terminal, err: Terminal, *, whole: bool = False, stats: bool = False, trace: bool = False
    ) -> None:
        self.out, self.err = out, err
        self.whole = whole  # witnesses
        self.stats, self.trace = stats, trace
        self.places = Places()
        self.signatures = False
        self.progress = True  # on a terminal
        self._next_draw: float | None = None
        self._drawn = False

    def show(self, lines: Iterable[Line], terminal: Terminal | None = None) -> None:
        self.clear_progress()
        (terminal or self.out).show(lines)

    def printed(self, text: str) -> None:
        self.show([line] for line in text.split("\n"))

    def traced(self, phase: str) -> None:
        if self.trace:
            self.show([[(Style.DIM, f"-- {phase}...")]])

    def defined(self, module: Module, name: str | None) -> None:
        if self.signatures:
            self.show([line] for line in signature(module, name))

    def diagnosed(self, diagnostic: Diagnostic) -> None:
        from relwat.reports.excerpts import diagnostic_lines

        self.show(diagnostic_lines(diagnostic, self.places), self.err)

    def analysed(self, outcome: Outcome) -> None:
        from relwat.reports.text import outcome_lines

        self.show(outcome_lines(outcome, self.places, whole=self.whole, stats=self.stats))

    def progressed(self, progress: Progress) -> None:
        if not (self.progress and self.err.interactive):
            return
        now = time.monotonic()
        if self._next_draw is None:
            self._next_draw = now + _QUIET_SECONDS
        elif now >= self._next_draw:
            self._next_draw, self._drawn = now + _REDRAW_SECONDS, True
            counts = count(progress.steps, "step"), count(progress.paths, "path")
            text = (
                f"{', '.join(counts)}, {count(progress.queries, 'query', 'queries')}, in {progress.function}"
            )
            self.err.write(f"\r{printable(text)[: self.err.width - 1]}\x1b[K")

    def clear_progress(self) -> None:
        if self._drawn:
            self.err.write("\r\x1b[K")
        self._next_draw, self._drawn = None, False
