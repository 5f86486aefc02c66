"""An output stream that colours what it is told to, and lets no input drive the terminal."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from enum import Enum
from typing import TextIO, TypeAlias


class Style(Enum):
    BOLD = "1"
    DIM = "2"
    BAD = "1;31"
    GOOD = "1;32"
    DOUBTFUL = "1;33"
    MARGIN = "36"


Span: TypeAlias = str | tuple[Style, str]
Line: TypeAlias = list[Span]


def printable(text: str) -> str:
    """The text with control characters, and others that do not show, spelled as in the text format."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() else f"\\{ord(c):02x}" if c < "\x80" else f"\\u{{{ord(c):x}}}" for c in text
    )


def render(line: Line, colour: bool = False) -> str:
    pieces = []
    for span in line:
        style, text = (None, span) if isinstance(span, str) else span
        text = printable(text)
        pieces.append(f"\x1b[{style.value}m{text}\x1b[0m" if style and colour and text else text)
    return "".join(pieces).rstrip(" ")


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


class OutputClosed(BaseException):
    """Whoever read our output has gone. Like Ctrl-C, this is no fault of the work that it ends."""


class Terminal:
    """`colour` is always, never or auto. If `essential`, there is no point in going on without a reader."""

    def __init__(self, stream: TextIO | None, colour: str = "auto", *, essential: bool = False) -> None:
        self._stream = stream  # None if the process was started without it
        self._essential = essential
        self.interactive = bool(stream and stream.isatty()) and os.environ.get("TERM") != "dumb"
        automatic = self.interactive and not os.environ.get("NO_COLOR")
        self.colour = automatic if colour == "auto" else colour == "always"

    @property
    def width(self) -> int:
        try:
            return (self._stream and os.get_terminal_size(self._stream.fileno()).columns) or 80
        except (OSError, ValueError):
            return 80

    def show(self, lines: Iterable[Line]) -> None:
        self.write("".join(f"{render(line, self.colour)}\n" for line in lines))

    def write(self, text: str) -> None:
        """Write text that is known to be harmless."""
        stream = self._stream
        if stream is None:
            return
        try:
            encoding = stream.encoding or "utf-8"
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            stream.flush()
        except OSError as error:
            # Python flushes the stream again on exit, and would complain then.
            self._stream = None
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
            if not isinstance(error, BrokenPipeError):
                print(f"relwat: error: cannot write the output: {error.strerror}", file=sys.stderr)
            if self._essential:
                raise OutputClosed from error
