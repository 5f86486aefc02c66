"""Why a result is what it is, as typed values. `relwat.reports` puts them into words."""

from __future__ import annotations

from enum import Enum, auto

from interp.errors import Exhaustion
from interp.store import Function
from relse.options import Kind
from relse.ranges import Span
from wat.record import record
from wat.source import Location

# Where a secret comes from


class Supplier(Enum):
    ARGUMENT = auto()
    RESULT = auto()  # of a stub
    RANGE = auto()  # of the policy
    BLANK = auto()  # the blank bytes in no range
    PRIMITIVE = auto()  # that marks or fills bytes
    LOOP = auto()  # what an invariant has forgotten, which may come from any of the others


@record
class Source:
    supplier: Supplier
    name: str = ""  # of the argument, stub, primitive or loop variable
    memory: int = 0
    addresses: tuple[Span, ...] = ()


# Why a suspect is neither confirmed nor ruled out


class Unconfirmed:
    pass


@record
class NoTerm(Unconfirmed):
    """No run showed a difference, and the value's term was too large to build."""


@record
class WeakInvariant(Unconfirmed):
    loop: Location


@record
class SolverGaveUp(Unconfirmed):
    answer: str  # as the solver gave it


@record
class NotReplayed(Unconfirmed):
    """The solver's inputs showed no difference."""

    floats: bool  # The solver had to guess how they round.


# Notes


class Note:
    """Something to know that casts no doubt on the verdict."""


@record
class Untouched(Note):
    """The run never touched a secret."""


@record
class Unread(Note):
    """No path read these secrets."""

    sources: tuple[Source, ...]


@record
class Unobserved(Note):
    """A secret reaches instructions whose kind of leak is off."""

    kind: Kind
    locations: tuple[Location, ...]


@record
class Narrowed(Note):
    """Bytes of a `public` range were already written, so only their contents were analysed."""

    memory: int
    addresses: tuple[Span, ...]


@record
class Trapped(Note):
    location: Location
    message: str
    certain: bool  # If not, only an invariant or the coarse analysis allows the trap.


@record
class Trusted(Note):
    """A stub that the user vouches for is handed a secret."""

    stub: str


# Why an analysis is not complete


class Doubt:
    pass


@record
class SuspectLeft(Doubt):
    location: Location
    why: Unconfirmed


@record
class Contradictory(Doubt):
    """No input satisfies the assumptions."""


@record
class NoReturn(Doubt):
    """No run was seen to return, so a proof might be about nothing."""

    trap: Trapped | None
    certain: bool  # If not, some path returns, but no concrete run that was tried does.


@record
class TimeLimit(Doubt):
    seconds: float


@record
class MemoryLimit(Doubt):
    mebibytes: int


@record
class OutOfMemory(Doubt):
    pass


@record
class Interrupted(Doubt):
    """By Ctrl-C, or by a listener that has seen enough."""


@record
class Hotspot(Doubt):
    """Where most of the time went."""

    function: str  # empty, if the time went into settling a suspect
    loop: Location | None  # the innermost one around that place
    suspect: Location | None
    share: float


@record
class OneRunShowed(Doubt):
    """After the time limit: what an analysis of one run has found."""

    leaks: int
    complete: bool


@record
class Gap(Doubt):
    """A path could not be followed past an instruction, or past the very start."""

    location: Location | None


@record
class Unmodelled(Gap):
    """A host function was called that is missing, or that may do anything."""

    function: Function


@record
class HandedSecret(Gap):
    function: Function


@record
class BadRange(Gap):
    """A primitive was given bytes that may lie outside the memory. Without a memory, its size is None."""

    function: Function
    address: int
    length: int
    size: int | None


@record
class Fenced(Gap):
    """The code has accessed an address that the problem fences off."""

    address: int


@record
class Exhausted(Gap):
    error: Exhaustion


@record
class TooManyValues(Gap):
    most: int


@record
class TooCoarse(Gap):
    """The instruction needs the term of a value, and that was too large to build."""


@record
class LostPairs(Gap):
    """After a leak, only runs that agree on the operand were followed."""
