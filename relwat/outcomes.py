"""What a session has found so far, and the exit status that follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, IntEnum

from relse.results import Verdict
from relwat.places import Places
from relwat.results import Analysis, Leak
from wat.record import record
from wat.source import Location


class Status(IntEnum):
    OK = 0
    ERROR = 1
    USAGE = 2
    LEAK = 3
    UNKNOWN = 4


@record
class Diagnostic:
    """An error, a failed assertion or a warning."""

    kind: str  # such as "syntax error", "runtime trap" or "warning"
    message: str
    location: Location | None = None
    command: Location | None = None  # the command that was running, if the fault lies elsewhere

    def __str__(self) -> str:
        return f"{self.location or 'relwat'}: {self.kind}: {self.message}"


@record
class Buffer:
    """Bytes of memory 0 that the user of `relwat check` knows by a name."""

    name: str
    kind: str
    address: int
    size: int
    margin: int = 0  # how many bytes after it belong to nothing else
    marks: tuple[str, ...] = ()  # the names of the primitives that wrote it

    @staticmethod
    def among(buffers: Sequence[Buffer], mark: str) -> list[Buffer]:
        """The buffers that can name the bytes of a primitive, the best one first."""
        return [b for b in buffers if mark in b.marks] + [b for b in buffers if mark not in b.marks]

    def holds(self, address: int) -> bool:
        return 0 <= address - self.address < self.size + self.margin

    def slice(self, first: int, last: int) -> str:
        return f"{self.name}[{first - self.address}{f'..{last - self.address}' if last > first else ''}]"


class Spelling(Enum):
    """How the user of each way in declassifies the branches at a place."""

    OPTION = "--declassify-at {word}"
    CLAUSE = "(declassify_at {string})"
    KEYWORD = "declassify_at={string}"

    def of(self, place: str) -> str:
        import shlex

        from wat.text.printer_atoms import string

        return self.value.format(word=shlex.quote(place), string=string(place))


@record
class Outcome:
    """An analysis, and how the script and the baseline regard it."""

    analysis: Analysis
    location: Location | None  # of the command
    labels: tuple[str, ...]  # for the arguments
    expected: bool = False  # an `assert_leak` asked for this leak
    accepted: frozenset[Leak] = frozenset()  # by the baseline
    buffers: tuple[Buffer, ...] = ()
    spelling: Spelling = Spelling.CLAUSE
    filling_stubs: frozenset[str] = frozenset()

    @property
    def status(self) -> Status:
        analysis = self.analysis
        if self.expected or analysis.verdict is Verdict.VERIFIED:
            return Status.OK
        if not self.accepted.issuperset(analysis.leaks):
            return Status.LEAK
        # Accepting the leaks that were found says nothing of those that an incomplete analysis missed.
        return Status.OK if analysis.leaks and analysis.complete else Status.UNKNOWN


class Results:
    """The contents of a report."""

    def __init__(
        self,
        passed: int = 0,
        failed: int = 0,
        errors: list[Diagnostic] | None = None,
        warnings: list[Diagnostic] | None = None,
        outcomes: list[Outcome] | None = None,
        interrupted: bool = False,
        places: Places | None = None,
    ) -> None:
        self.passed, self.failed = passed, failed  # assertions
        self.errors = [] if errors is None else errors  # failed assertions among them
        self.warnings = [] if warnings is None else warnings
        self.outcomes = [] if outcomes is None else outcomes
        self.interrupted = interrupted
        self.places = places or Places()

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if type(other) is type(self) else NotImplemented

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name, value in vars(self).items() if name != "places")
        return f"{type(self).__name__}({', '.join(fields)})"

    @property
    def analyses(self) -> list[Analysis]:
        return [outcome.analysis for outcome in self.outcomes]

    @property
    def status(self) -> Status:
        if self.errors:
            return Status.ERROR
        statuses = {outcome.status for outcome in self.outcomes}
        if Status.LEAK in statuses:
            return Status.LEAK
        return Status.UNKNOWN if Status.UNKNOWN in statuses or self.interrupted else Status.OK
