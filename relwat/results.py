"""The results of an analysis as the API and the reports have them: with reasons, notes and secrets in words."""

from __future__ import annotations

from dataclasses import dataclass

from relse.options import Kind
from relse.results import Call, LoopReport, Stats, Verdict, Witness
from wat.source import Location


@dataclass(frozen=True)
class Finding:
    """An instruction whose observation depends on a secret."""

    kind: Kind
    instruction: str
    function: str
    location: Location
    instruction_index: int  # within its function
    call_stack: tuple[Call, ...]  # innermost first, starting with the instruction itself
    secrets: tuple[str, ...]  # the secrets that reach it, in words


@dataclass(frozen=True)
class Leak(Finding):
    """A finding that replay has confirmed."""

    witness: Witness


@dataclass(frozen=True)
class Suspect(Finding):
    """A finding that could be neither confirmed nor ruled out."""

    reason: str


@dataclass(frozen=True)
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
