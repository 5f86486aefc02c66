"""Takes a command from its parsed options to its exit status: sets up a session, and always reports on it."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from relwat.arguments import Parser, analysis_options, report_targets
from relwat.files import write_file
from relwat.report import Status
from relwat.reports.console import Console
from relwat.reports.terminal import OutputClosed, Terminal
from relwat.session import Session
from relwat.signals import handling
from relwat.vivienne import notice
from wat.errors import WasmError

if TYPE_CHECKING:
    from relwat.teach.page import Page

CLOSED_PIPE = 141  # what a shell shows for a process that SIGPIPE ended


class Pipeline:
    """`inputs` are the files that no report may overwrite. `settings` go to the session."""

    def __init__(
        self, parser: Parser, args: argparse.Namespace, inputs: Sequence[str], **settings: Any
    ) -> None:
        self.args = args
        options = analysis_options(parser, args)
        self._targets = report_targets(parser, args, inputs)
        files = [path for path in self._targets.values() if path != "-"]
        self._stdout = Terminal(sys.stdout, args.color, essential=not files)
        errors = Terminal(sys.stderr, args.color)
        self.console = Console(
            errors if "-" in self._targets.values() else self._stdout,
            errors,
            whole=args.whole,
            stats=args.stats or args.debug,
            trace=args.trace or args.debug,
        )
        self.session = Session(options, observer=self.console, **settings)
        self.console.places = self.session.report.places
        self.session.runner.writes_baseline = "write_baseline" in self._targets
        self._page: Page | None = None
        if args.explain or args.step or args.coarse or args.html is not None:
            from relwat.teach.views import Views

            views = Views(self.session, self.console, args)
            self._page = views.page
            self.session.runner.show = views.analysed
            if "module" not in args:  # What `relwat check` invokes is its own set-up.
                self.session.runner.invoke = views.invoke

    def run(self, work: Callable[[Session], object]) -> int:
        """Do the work, however it ends write the reports, and return the exit status."""
        session = self.session
        try:
            with handling(signal.default_int_handler, signal.SIGTERM):
                self._guarded(lambda: self._work(work))
            with handling(signal.SIG_IGN, signal.SIGINT, signal.SIGTERM):
                self._guarded(self._finish)
        except OutputClosed as closed:
            return CLOSED_PIPE if isinstance(closed.__cause__, BrokenPipeError) else int(Status.ERROR)
        return int(session.report.status)

    def _work(self, work: Callable[[Session], object]) -> None:
        session = self.session
        if self.args.needless:
            session.warn(notice(self.args.needless))
        if self.args.baseline is not None:
            from relwat.reports.baseline import Baseline

            session.runner.baseline = Baseline.read(self.args.baseline)
        work(session)
        if session.runner.baseline and not session.report.errors:
            for message in session.runner.baseline.stale(session.report):
                session.warn(f"{self.args.baseline}: {message}")

    def _guarded(self, work: Callable[[], object]) -> None:
        session = self.session
        try:
            session.attempt(work)
        except KeyboardInterrupt:
            if not session.report.interrupted:  # Otherwise an analysis has already said so.
                session.report.interrupted = True
                session.fail(WasmError("interrupted"))
        except Exception as error:
            if self.args.debug:
                import traceback

                self.console.show(([line] for line in traceback.format_exc().splitlines()), self.console.err)
            advice = "this is a fault in relwat; --debug shows where"
            session.fail(WasmError(f"internal error ({type(error).__name__}: {error}); {advice}"))

    def _finish(self) -> None:
        report, console = self.session.report, self.console
        console.clear_progress()
        # Like the reference interpreter, a piped run whose assertions all hold says nothing.
        if report.failed or len(report.outcomes) > 1 or console.stats or console.out.interactive:
            from relwat.reports.text import summary_lines

            console.show(summary_lines(report))
        # The JSON report comes last, so that it can tell of a failure to write another.
        for name, path in sorted(self._targets.items(), key=lambda target: target[0] == "json"):
            self.session.attempt(partial(self._write, name, path))

    def _write(self, name: str, path: str) -> None:
        report = self.session.report
        if name == "html" and self._page:
            text = self._page.html(report)
        elif name == "write_baseline":
            text = self._baseline(path)
        else:
            text = report.to_json() if name == "json" else report.to_sarif()
        if path == "-":
            self._stdout.write(text)
        else:
            write_file(path, text.encode())

    def _baseline(self, path: str) -> str:
        """The file's new text. What the user has written into its entries is kept."""
        from relwat.reports.baseline import Baseline

        report = self.session.report
        if report.errors or report.interrupted:
            raise WasmError(f"{path} was not written, because the run ended in an error or was interrupted")
        exists = path != "-" and os.path.isfile(path) and os.path.getsize(path)
        return (Baseline.read(path) if exists else Baseline()).updated(report)
