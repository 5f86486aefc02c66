"""What a session has found so far, and the exit status that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from relse.results import Verdict
from relwat.places import Places
from relwat.results import Analysis, Leak
from wat.source import Location


class Status(IntEnum):
    OK = 0
    ERROR = 1
    USAGE = 2
    LEAK = 3
    UNKNOWN = 4


@dataclass(frozen=True)
class Diagnostic:
    """An error, a failed assertion or a warning."""

    kind: str  # such as "syntax error", "runtime trap" or "warning"
    message: str
    location: Location | None = None
    command: Location | None = None  # the command that was running, if the fault lies elsewhere

    def __str__(self) -> str:
        return f"{self.location or 'relwat'}: {self.kind}: {self.message}"


@dataclass(frozen=True)
class Buffer:
    """Bytes of memory 0 that the user of `relwat check` knows by a name."""

    name: str
    kind: str
    address: int
    size: int
    margin: int = 0  # how many bytes after it belong to nothing else

    def holds(self, address: int) -> bool:
        return 0 <= address - self.address < self.size + self.margin

    def slice(self, first: int, last: int) -> str:
        return f"{self.name}[{first - self.address}{f'..{last - self.address}' if last > first else ''}]"


@dataclass(frozen=True)
class Outcome:
    """An analysis, and how the script and the baseline regard it."""

    analysis: Analysis
    location: Location | None  # of the command
    labels: tuple[str, ...]  # for the arguments
    expected: bool = False  # an `assert_leak` asked for this leak
    accepted: frozenset[Leak] = frozenset()  # by the baseline
    buffers: tuple[Buffer, ...] = ()

    @property
    def status(self) -> Status:
        analysis = self.analysis
        if self.expected or analysis.verdict is Verdict.VERIFIED:
            return Status.OK
        if not self.accepted.issuperset(analysis.leaks):
            return Status.LEAK
        # Accepting the leaks that were found says nothing of those that an incomplete analysis missed.
        return Status.OK if analysis.leaks and analysis.complete else Status.UNKNOWN


@dataclass
class Report:
    passed: int = 0  # assertions
    failed: int = 0
    errors: list[Diagnostic] = field(default_factory=list)  # failed assertions among them
    warnings: list[Diagnostic] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    interrupted: bool = False
    places: Places = field(default_factory=Places, repr=False)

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

    def to_text(self) -> str:
        from relwat.reports.text import text_report

        return text_report(self)

    def to_json(self) -> str:
        from relwat.reports.json_report import json_report

        return json_report(self)

    def to_sarif(self) -> str:
        from relwat.reports.sarif import sarif_report

        return sarif_report(self)
