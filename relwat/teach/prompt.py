"""Reads the stepper's commands, from a keyboard or a pipe."""

from __future__ import annotations

import sys
from contextlib import suppress

from relwat.reports.terminal import Terminal

_PROMPT = "(step) "
_LONGEST_LINE = 10_000


class BadCommand(Exception):
    """The message says what is wrong with it."""


def ask(out: Terminal) -> str | None:
    """The next line, or None at the end of the input. A piped line is echoed, as if it were typed."""
    try:
        if sys.stdin and sys.stdin.isatty():
            return _typed(out)
        line = sys.stdin.buffer.readline(_LONGEST_LINE).decode(errors="replace") if sys.stdin else ""
    except (OSError, ValueError):
        return None
    if line:
        out.show([[_PROMPT, line.strip()]])
    return line or None


def _typed(out: Terminal) -> str | None:
    with suppress(ImportError):
        import readline  # noqa: F401  Importing it gives `input` a history.
    # Only the prompt that `input` writes survives editing, but standard output may be meant for a report.
    editable = out.interactive and sys.stdout.isatty()
    while True:
        try:
            out.write("" if editable else _PROMPT)
            return input(_PROMPT if editable else "")
        except UnicodeError:
            out.write("that is not text\n")
        except EOFError:
            out.write("\n")
            return None


def number(text: str, least: int = 0) -> int:
    """A decimal or hexadecimal number."""
    with suppress(ValueError):
        value = int(text, 16 if text.lower().startswith("0x") else 10)
        if least <= value < 2**63:
            return value
    raise BadCommand(f"expected a {'positive ' * least}whole number, not `{text}`")
