"""The ways in which a script can fail, besides those of its modules."""

from __future__ import annotations

from collections.abc import Iterable

from wat.errors import WasmError, did_you_mean


class ScriptError(WasmError):
    """A command names something that does not exist, or passes the wrong arguments."""


class AssertionFailure(WasmError):
    phase = "assertion failure"


def quoted(name: str) -> str:
    return f'"{name}"'


def choices(name: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the closest known one, or else the first few."""
    names = list(known)
    if hint := did_you_mean(name, names, quoted):
        return hint
    if not names:
        return "; there are none"
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"; there {'are' if len(names) > 1 else 'is only'} {', '.join(map(quoted, names[:8]))}{more}"
