"""Shows each analysis and invocation of a session in the views that were asked for."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from interp.concrete import ConcreteDomain
from interp.machine import Machine
from interp.store import Function, Value
from relwat.report import Outcome
from relwat.reports.console import Console
from relwat.reports.terminal import Terminal
from relwat.results import Analysis
from relwat.script.analyses import Request
from relwat.session import Session
from relwat.teach.breakpoints import Breakpoints
from relwat.teach.concrete import record_run
from relwat.teach.listing import Listings
from relwat.teach.narration import Narrator
from relwat.teach.page import MOST_SLIDES, Page
from relwat.teach.recording import MOST_STEPS, Recording
from relwat.teach.stepper import Stepper
from relwat.teach.subject import Subject, title
from relwat.teach.trace import trace_lines
from relwat.teach.watcher import record_analysis

_BATCH = 500  # lines that are written at once


class Views:
    """A view only looks on. If one fails, that is a warning, and the reports are as without it."""

    def __init__(self, session: Session, console: Console, args: argparse.Namespace) -> None:
        self._session, self._console = session, console
        self._coarse, self._step, self._debug = args.coarse, args.step, args.debug
        self._explain = args.explain or (args.coarse and not args.step and args.html is None)
        self._places = session.report.places
        self._listings = Listings(self._places)
        self._breakpoints = Breakpoints()
        self.page = Page(self._places) if args.html is not None else None

    @classmethod
    def for_page(cls, session: Session, coarse: bool) -> Views:
        """As with `--html` alone, for a caller that has no terminal."""
        args = argparse.Namespace(explain=False, step=False, html="", coarse=coarse, debug=False)
        return cls(session, Console(Terminal(None), Terminal(None)), args)

    def analysed(self, request: Request, analysis: Analysis, outcome: Outcome) -> None:
        """Show an analysis that has ended, while the store is still as it was."""
        subject, recordings = Subject(request, self._session.runner.options, analysis, outcome), []
        wanted = self._explain or self._step or (self.page and self.page.has_room(outcome))
        try:
            if wanted and not analysis.interrupted:
                with self._guarded():
                    recordings = record_analysis(subject, self._coarse)
        finally:
            if self.page:
                with self._guarded():
                    self.page.add_analysis(subject, recordings)
        for recording in recordings:
            self._show(recording)

    def invoke(self, function: Function, args: Sequence[Value]) -> Sequence[Value]:
        """Call a function concretely. A long run is shown as far as it is recorded, and then goes on."""
        machine = Machine(ConcreteDomain())
        machine.call(function, args)
        if not machine.frames:  # It was a host function.
            return machine.results
        page = self.page if self.page and self.page.admit_invocation() else None
        steps = MOST_STEPS if self._explain or self._step else MOST_SLIDES if page else 0
        if steps:
            recording, error = record_run(machine, title("invoke", function.name, function, args), steps)
            if page:
                with self._guarded():
                    page.add_invocation(recording)
            self._show(recording)
            if error:
                raise error
        return machine.run()

    def _show(self, recording: Recording) -> None:
        with self._guarded():
            lines = trace_lines(Narrator(recording, self._places)) if self._explain else iter(())
            while batch := list(islice(lines, _BATCH)):
                self._console.show(batch)
            if self._step:
                self._console.clear_progress()
                narrator = Narrator(recording, self._places)
                self._step = Stepper(narrator, self._listings, self._breakpoints, self._console.out).run()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._debug:
                raise
            advice = "this is a fault in relwat, which --debug shows; the verdict stands"
            self._session.warn(f"a view failed ({type(error).__name__}: {error}); {advice}")
