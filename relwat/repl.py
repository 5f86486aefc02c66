"""Commands from standard input: a REPL on a terminal, and the same without prompts on a pipe."""

from __future__ import annotations

import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from relwat.reports.console import Console
from relwat.session import Session
from relwat.signals import handling
from relwat.version import VERSION
from wat.errors import MalformedError
from wat.files import STANDARD_INPUT, read_standard_input
from wat.source import Source

_HISTORY_LINES = 1000
_HELP = """\
(input "lib.wat")                  run a file
(module (func (export "f") ...))   define a module, on as many lines as you like
(invoke "f" (i32.const 1))         call an export of the latest module
(symb_exec "f" (i32.sconst h))     is it constant-time? h is any secret, l any public value
quit                               leave
"""
_MARKS = re.compile(r'\(;|;\)|;;.*|"(?:[^"\\]|\\.)*"?|[()]')
_COMMENT_MARKS = re.compile(r"\(;|;\)")
_FIELD = re.compile(
    r"\(\s*(type|rec|import|func|table|memory|global|tag|export|start|elem|data|secret|public)\b"
)


class _Excerpt(Source):
    """Some lines of the input, which keep the numbers that they have in all of it."""

    def __init__(self, text: str, lines_before: int) -> None:
        super().__init__(STANDARD_INPUT, text)
        self._lines_before = lines_before

    def line_and_column(self, offset: int) -> tuple[int, int]:
        line, column = super().line_and_column(offset)
        return line + self._lines_before, column

    def line_text(self, line: int) -> str:
        return super().line_text(line - self._lines_before)


class _Lines:
    """Gathers lines until their parentheses are closed. Parsing sooner would turn one slip into many."""

    def __init__(self) -> None:
        self.pending: list[str] = []
        self._taken = self._depth = self._comments = 0

    def add(self, line: str) -> bool:
        """Returns whether the pending lines are now complete."""
        self.pending.append(line)
        at = 0
        while mark := (_COMMENT_MARKS if self._comments else _MARKS).search(line, at):
            at = mark.end()
            if mark[0] == "(;" or self._comments:
                self._comments += 1 if mark[0] == "(;" else -1
            else:
                self._depth += (mark[0] == "(") - (mark[0] in (")", ";)"))
        return self._depth <= 0 and not self._comments

    def take(self) -> Source:
        source = _Excerpt("\n".join(self.pending), self._taken)
        self._taken += len(self.pending)
        self.pending, self._depth, self._comments = [], 0, 0
        return source


def run_standard_input(session: Session) -> bool:
    """Run all of standard input like a file."""
    return session.attempt(lambda: session.run_script(session.parse(read_standard_input(), STANDARD_INPUT)))


def repl(session: Session, console: Console) -> bool:
    """Run commands as they come, and go on after errors. Returns whether later steps should run."""
    if sys.stdin and sys.stdin.isatty():
        with _history(), handling(signal.SIG_DFL, signal.SIGTERM):
            _converse(session, console)
        return True
    errors = len(session.report.errors)
    session.attempt(partial(_run_piped, session))
    return len(session.report.errors) == errors


def _run_piped(session: Session) -> None:
    content = read_standard_input()
    try:
        session.run_each(session.parse(content, STANDARD_INPUT))
    except MalformedError:
        assert isinstance(content, Source) and content.text is not None
        pieces = list(_pieces(content.text))
        if any(_FIELD.match((piece.text or "").lstrip()) for piece in pieces):
            raise  # The fields of a bare module are not commands of their own.
        for piece in pieces:
            _run_piece(session, piece)


def _pieces(text: str) -> Iterator[Source]:
    lines = _Lines()
    for line in re.split(r"\r\n?|\n", text):
        if lines.add(line):
            yield lines.take()
    yield lines.take()


def _run_piece(session: Session, source: Source) -> None:
    session.attempt(lambda: session.run_each(session.parse(source, STANDARD_INPUT)))


def _converse(session: Session, console: Console) -> None:
    console.signatures = True
    console.show([[f"relwat {VERSION}. Type a module, a script command or `help`; Ctrl-D leaves."]])
    lines = _Lines()
    while True:
        try:
            console.clear_progress()
            line = input("  " if lines.pending else "> ")
            word = "" if lines.pending else line.strip()
            if word in ("quit", "exit"):
                return
            if word == "help":
                console.show([example] for example in _HELP.splitlines())
            elif lines.add(line):
                _run_piece(session, lines.take())
        except KeyboardInterrupt:
            lines.take()
            session.report.interrupted = False
            console.show([[], ["interrupted"]])
        except UnicodeDecodeError:
            session.fail(MalformedError("the line is not in the terminal's encoding"))
        except EOFError:
            console.show([[]])
            _run_piece(session, lines.take())
            return


@contextmanager
def _history() -> Iterator[None]:
    """Line editing, and a history that outlasts the process, where Python has them."""
    try:
        import readline
    except ImportError:
        yield
        return
    path = os.environ.get("RELWAT_HISTORY", os.path.expanduser("~/.relwat_history"))
    readline.set_history_length(_HISTORY_LINES)
    with suppress(OSError):
        readline.read_history_file(path)
    try:
        yield
    finally:
        with suppress(OSError):
            readline.write_history_file(path)
