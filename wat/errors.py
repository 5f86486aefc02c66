"""One error class for each phase of reading a module, and their common base."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from wat.source import Location


class WasmError(Exception):
    """A fault in the user's input, with the place where it was found."""

    phase = "error"

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.location = location

    def __str__(self) -> str:
        prefix = f"{self.location}: " if self.location else ""
        return f"{prefix}{self.phase}: {self.message}"


class MalformedError(WasmError):
    """The text does not parse, or the binary does not decode."""

    phase = "syntax error"


class InvalidError(WasmError):
    """The module breaks a validation rule."""

    phase = "invalid module"


class MalformedCustomError(MalformedError):
    """The fault lies in an annotation or a custom section, and not in the module proper."""


class InvalidCustomError(InvalidError):
    """An annotation or a custom section does not fit the module that it is in."""


class LimitError(WasmError):
    """The input may be well formed, but it is beyond one of the limits in `wat.limits`."""

    phase = "limit exceeded"


def did_you_mean(word: str, known: Iterable[str], spell: Callable[[str], str] = str) -> str:
    """The tail of a message that offers the closest known word, or nothing if none is close."""
    from difflib import get_close_matches  # Slow to import, and only errors need it.

    matches = get_close_matches(word[:200], list(known), n=1)
    return f"; did you mean {spell(matches[0])}?" if matches else ""
