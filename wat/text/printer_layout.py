"""Lays words out in indented lines of a given width."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_DEEPEST_INDENT = 20  # levels; without a cap, the text would grow with the square of the nesting


class Page:
    """The lines printed so far."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.depth = 0
        self._lines: list[str] = []

    def _indent(self, depth: int) -> str:
        return "  " * min(depth, _DEEPEST_INDENT)

    @property
    def room(self) -> int:
        """The length of the longest word that fits on a continuation line, with some closing parentheses."""
        return self.width - len(self._indent(self.depth + 1)) - self.depth - 1

    def line(self, words: Iterable[str]) -> None:
        """Start a line. Words that do not fit go on further lines, indented once more."""
        first, *rest = words
        line = self._indent(self.depth) + first
        for word in rest:
            if len(line) + 1 + len(word) <= self.width:
                line += " " + word
            else:
                self._lines.append(line)
                line = self._indent(self.depth + 1) + word
        self._lines.append(line)

    def form(self, keyword: str, *words: str) -> None:
        """`(keyword words…)`."""
        *front, last = f"({keyword}", *words
        self.line([*front, last + ")"])

    @contextmanager
    def open(self, keyword: str, *words: str) -> Iterator[None]:
        """`(keyword words…`, then whatever is printed meanwhile, indented, then `)`."""
        self.line([f"({keyword}", *words])
        count = len(self._lines)
        self.depth += 1
        yield
        self.depth -= 1
        if len(self._lines) == count and len(self._lines[-1]) < self.width:
            self._lines[-1] += ")"
        else:
            self.line([")"])

    def text(self) -> str:
        return "\n".join([*self._lines, ""])
