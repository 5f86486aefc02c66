"""Where a piece of syntax came from.

Nodes carry a bare offset (`at`): characters into a text, or bytes into a binary. Lines and columns are
worked out only when somebody asks.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property

from wat.record import record

_NEWLINE = re.compile(r"\r\n?|\n")


class Source:
    """A named input. `text` is None for a binary."""

    def __init__(self, name: str, text: str | None = None) -> None:
        self.name = name
        self.text = text

    def __repr__(self) -> str:
        return f"Source({self.name!r})"

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in _NEWLINE.finditer(self.text or ""))]

    def line_and_column(self, offset: int) -> tuple[int, int]:
        """The position of a character, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line_text(self, line: int) -> str:
        """One line, without its ending."""
        starts = self._line_starts
        end = starts[line] if line < len(starts) else None
        return (self.text or "")[starts[line - 1] : end].rstrip("\r\n")


@record
class Location:
    """A place in a source: a line and column in a text, a byte offset in a binary."""

    source: Source
    at: int

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def line(self) -> int | None:
        return None if self.source.text is None else self.source.line_and_column(self.at)[0]

    @property
    def column(self) -> int | None:
        return None if self.source.text is None else self.source.line_and_column(self.at)[1]

    @property
    def offset(self) -> int | None:
        return self.at if self.source.text is None else None

    def __str__(self) -> str:
        if self.source.text is None:
            return f"{self.file}:{self.at:#x}"
        return f"{self.file}:{self.line}:{self.column}"
