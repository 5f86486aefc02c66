"""The conclusion of an analysis: its verdict, alarms, witnesses and statistics."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, StrEnum, auto

from relse.options import Kind
from relse.ranges import Span
from relse.results.causes import Doubt, Note, Source, Unconfirmed
from wat.record import record
from wat.source import Location


class Verdict(StrEnum):
    VERIFIED = "verified"
    """Every feasible path was covered, by execution or a checked invariant, and no observation can differ."""
    LEAK = "leak"
    """Two inputs were replayed on the concrete machine, and an instruction observed them differently."""
    UNKNOWN = "unknown"
    """Anything else. The analysis gives the reason."""


@record
class Call:
    """A frame of the call stack: a function, and where it stands."""

    function: str
    location: Location


@record
class MemoryBytes:
    memory: int  # its index in the module of the analysed function; other memories follow those
    address: int
    bytes: bytes
    draw: str = ""  # if a primitive made them inputs: its name, `#`, and how often it had done so before

    @property
    def supplier(self) -> str:
        return self.draw.rpartition("#")[0]


@record
class Run:
    """The inputs of one concrete run, and what the leaking instruction observed in it."""

    args: tuple[int | str, ...]  # the bit pattern of a number, or the spelling of a reference
    memory: tuple[MemoryBytes, ...]  # every byte of input that the run read
    host_results: tuple[tuple[str, int], ...]  # what stubs returned, in order, by name
    observed: str


@record
class Witness:
    left: Run
    right: Run
    steps: int  # how many instructions both runs complete before the leaking one


@record
class Leftover:
    """What still differs between the runs when they end: some bytes of a memory, or a global."""

    memory: int | None = None
    addresses: tuple[Span, ...] = ()
    variable: str | None = None


@record
class Alarm:
    """An instruction whose observation may depend on a secret: a leak with a witness, or else a suspect."""

    kind: Kind
    instruction: str
    function: str
    location: Location
    instruction_index: int  # within its function
    call_stack: tuple[Call, ...]  # innermost first, starting with the instruction itself
    sources: tuple[Source, ...] = ()  # the secrets that reach it
    witness: Witness | None = None
    unconfirmed: Unconfirmed | None = None  # why a suspect is neither confirmed nor ruled out
    other_stacks: tuple[
        tuple[Call, ...], ...
    ] = ()  # if callers were wanted: with which a secret may get here
    leftovers: tuple[Leftover, ...] = ()  # of the kind `erasure`: what the instruction was the last to write


class Basis(Enum):
    """What a result may rest on."""

    RESULT = auto()  # The results of a function are declassified.
    BYTES = auto()  # Some bytes are.
    BRANCH = auto()  # The outcome of a branch is.
    CONDITION = auto()  # The code has assumed a condition.
    ONE_THREAD = auto()  # No other thread uses a shared memory.
    STUB = auto()  # A stub stands in for the host.
    ONE_RUN = auto()  # Public inputs and declassified values are those of one run.


@record
class Premise:
    basis: Basis
    name: str  # of the function, the primitive or the place
    location: Location | None  # of the instruction that it applied to, if it is about one
    count: int  # how often it applied, on all paths together. With 0, it had no effect.


@record
class LoopReport:
    """A loop of the source that the analysis entered."""

    function: str
    location: Location
    summarised: bool  # at least one entry into it was covered by an invariant
    invariant: tuple[str, ...]  # the first such invariant, one fact a line


@record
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


@record
class Conclusion:
    """The result of an analysis. Nothing here is in words yet."""

    verdict: Verdict
    doubts: tuple[Doubt, ...]  # why the verdict is unknown, or the list of leaks may not be whole
    leaks: tuple[Alarm, ...]
    suspects: tuple[Alarm, ...]
    notes: tuple[Note, ...]
    premises: tuple[Premise, ...]
    marks: tuple[Source, ...]  # the bytes that primitives have marked or filled, public ones too
    loops: tuple[LoopReport, ...]
    stats: Stats

    @property
    def complete(self) -> bool:
        return not self.doubts


@record
class Progress:
    """How far a running analysis has come."""

    steps: int
    paths: int
    queries: int
    function: str
