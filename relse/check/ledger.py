"""What holds across all attempts of an analysis: the leaks, and the instructions that are still in doubt."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from relse.plan import Cause, Refine
from relse.problem import Problem
from relse.results import Alarm, NoTerm
from relse.watchdog import Watchdog
from relse.witness import Effort, Lead
from wat.source import Location

if TYPE_CHECKING:
    from relse.witness.search import Search


class Ledger:
    def __init__(self, problem: Problem, watchdog: Watchdog) -> None:
        self._problem, self._watchdog = problem, watchdog
        self.leaks: dict[Location, Alarm] = {}
        self.suspects: dict[Location, Alarm] = {}
        self.covered = False  # An attempt has followed all paths, so no other instruction can leak.
        self.returned = False  # A real run is known to return.
        self.settling: Location | None = None  # the suspect that time is being spent on

    @cached_property
    def search(self) -> Search:
        from relse.witness.search import Search  # Most proofs never need it, and start sooner without.

        return Search(self._problem, self._watchdog)

    def is_cleared(self, location: Location) -> bool:
        return self.covered and location not in self.suspects and location not in self.leaks

    def suspect(self, alarm: Alarm, lead: Lead) -> None:
        if alarm.location not in self.leaks:
            # What a finer attempt has said about a suspect is worth more than that it had no term.
            if alarm.unconfirmed != NoTerm() or alarm.location not in self.suspects:
                self.suspects[alarm.location] = alarm
            self.search.add(lead)

    def confirm(self, effort: Effort, longest: int) -> None:
        """Look for witnesses of the suspects. `longest` is the most steps that any path has taken."""
        outer, self.settling = self.settling, self.settling or next(iter(self.suspects), None)
        for leak in self.search.run(effort, longest) if self.suspects else ():
            if self.suspects.pop(leak.location, None):
                self.leaks[leak.location] = leak
        self.settling = outer

    def keep_only(self, suspected: set[Location]) -> None:
        """Drop the suspects that a later attempt has not raised again."""
        for location in [location for location in self.suspects if location not in suspected]:
            del self.suspects[location]
            self.search.drop(location)

    def adopt(self, leaks: dict[Location, Alarm]) -> None:
        """Take in leaks that were replayed for fewer inputs."""
        self.leaks = leaks | self.leaks
        self.keep_only(self.suspects.keys() - self.leaks.keys())

    @property
    def is_settled(self) -> bool:
        return self.covered and self.returned and not self.suspects

    def stop_if_settled(self) -> None:
        if self.is_settled:
            raise Refine(Cause.CONFIRMED)
