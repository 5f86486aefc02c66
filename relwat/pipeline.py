"""Takes a command from its parsed options to its exit status: sets up a session, and always reports on it."""

from __future__ import annotations

import argparse
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from relwat.arguments import Parser, analysis_options, report_targets
from relwat.files import write_file
from relwat.report import Report, Status
from relwat.reports.console import Console
from relwat.reports.terminal import OutputClosed, Terminal
from relwat.session import Session
from wat.errors import WasmError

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

    def run(self, work: Callable[[Session], object]) -> int:
        """Do the work, however it ends write the reports, and return the exit status."""
        session = self.session
        try:
            with _handling(signal.default_int_handler, signal.SIGTERM):
                self._guarded(lambda: self._work(work))
            with _handling(signal.SIG_IGN, signal.SIGINT, signal.SIGTERM):
                self._guarded(self._finish)
        except OutputClosed:
            return CLOSED_PIPE
        return session.report.status

    def _work(self, work: Callable[[Session], object]) -> None:
        session = self.session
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
            self.session.attempt(partial(self._write, name, path, report))

    def _write(self, name: str, path: str, report: Report) -> None:
        if name == "json":
            from relwat.reports.json_report import json_report

            text = json_report(report)
        elif name == "sarif":
            from relwat.reports.sarif import sarif_report

            text = sarif_report(report)
        else:
            from relwat.reports.baseline import Baseline

            if report.status is Status.ERROR or report.interrupted:
                raise WasmError(f"{path} was not written, because the run did not end well")
            text = Baseline.of(report).text()
        if path == "-":
            self._stdout.write(text)
        else:
            write_file(path, text.encode())


@contextmanager
def _handling(handler: Any, *signals: signal.Signals) -> Iterator[None]:
    """Only the main thread can handle signals."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in signals if is_main}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)
