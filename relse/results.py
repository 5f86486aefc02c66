"""What an analysis finds, as plain immutable data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from relse.options import Kind
from wat.source import Location


class Verdict(StrEnum):
    VERIFIED = "verified"
    """Every feasible path was covered, by execution or a checked invariant, and no observation can differ."""
    LEAK = "leak"
    """Two inputs were replayed on the concrete machine, and an instruction observed them differently."""
    UNKNOWN = "unknown"
    """Anything else. The analysis gives the reason."""


@dataclass(frozen=True)
class Call:
    """A frame of the call stack: a function, and where it stands."""

    function: str
    location: Location


@dataclass(frozen=True)
class MemoryBytes:
    memory: int  # its index in the module of the analysed function; other memories follow those
    address: int
    bytes: bytes


@dataclass(frozen=True)
class Run:
    """The inputs of one concrete run, and what the leaking instruction observed in it."""

    args: tuple[int | str, ...]  # the bit pattern of a number, or the spelling of a reference
    memory: tuple[MemoryBytes, ...]  # every byte of input that the run read
    host_results: tuple[tuple[str, int], ...]  # what stubs returned, in order, by name
    observed: str


@dataclass(frozen=True)
class Witness:
    left: Run
    right: Run
    steps: int  # how many instructions both runs complete before the leaking one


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
class LoopReport:
    """A loop of the source that the analysis entered."""

    function: str
    location: Location
    summarised: bool  # at least one entry into it was covered by an invariant
    invariant: tuple[str, ...]  # the first such invariant, one fact a line


@dataclass(frozen=True)
class Stats:
    seconds: float
    steps: int
    paths: int
    checks: int  # observations checked: the paper's #FS
    queries: int  # questions that reached a solver: the paper's #SS
    loops_summarised: int
    loops_unrolled: int
    settled_by: Mapping[str, int]  # for each step of the ladder, how many checks it settled
    answered_by: Mapping[str, int]  # for each solver, how many queries it answered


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
    # Not public: ranges (start, stop) of memory 0 that hold at least every byte that was accessed.
    _reached: tuple[tuple[int, int], ...] = field(default=(), repr=False, compare=False)


@dataclass(frozen=True)
class Progress:
    """How far a running analysis has come."""

    steps: int
    paths: int
    queries: int
    function: str
