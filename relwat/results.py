"""The results of an analysis as the API has them: with reasons, notes and secrets in words."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from relse.options import Kind
from relse.results import Call, Leftover, LoopReport, Stats, Verdict, Witness
from wat.record import record
from wat.source import Location


@record
class Finding:
    """An instruction whose observation depends on a secret."""

    kind: Kind
    instruction: str
    function: str
    location: Location
    instruction_index: int  # within its function
    call_stack: tuple[Call, ...]  # innermost first, starting with the instruction itself
    secrets: tuple[str, ...]  # the secrets that reach it, in words


@record
class Leak(Finding):
    """A finding that replay has confirmed."""

    witness: Witness
    leftovers: tuple[Leftover, ...] = ()  # of the kind `erasure`: what still differs when the runs end
    other_stacks: tuple[tuple[Call, ...], ...] = ()  # further calls that bring a secret to the instruction


@record
class Suspect(Finding):
    """A finding that could be neither confirmed nor ruled out."""

    reason: str


@record
class Assumption:
    """Something that a result rests on, and that relwat has taken on trust."""

    kind: str  # "declassification", "assumption", "stub" or "one-run"
    text: str  # what is assumed, in words
    place: str  # where: a line or an offset in the code, an option, or the name of a function
    location: Location | None  # the first instruction that it applied to, if it is about one
    count: int  # how often it applied, on all paths together


@record
class Analysis:
    entry: str
    verdict: Verdict
    reason: str | None  # why the verdict is unknown, or the list of leaks may not be whole
    complete: bool
    leaks: tuple[Leak, ...]
    suspects: tuple[Suspect, ...]
    notes: tuple[str, ...]
    loops: tuple[LoopReport, ...]
    stats: Stats
    interrupted: bool = False  # by Ctrl-C
    assumes: tuple[Assumption, ...] = ()

    def _show_with(self, render: Callable[[], str]) -> None:
        """Only the session knows the names and source lines that a notebook should show."""
        vars(self)["_render"] = render

    def _repr_html_(self) -> str | None:
        render: Callable[[], str] | None = vars(self).get("_render")
        return render() if render else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_render"}
