"""What a session tells whoever shows its work. A session prints nothing by itself."""

from __future__ import annotations

from relse.results import Progress
from relwat.outcomes import Diagnostic, Outcome
from wat.ast import Module


class Observer:
    """Override the events of interest."""

    def printed(self, text: str) -> None:
        """The script has output: an action's results, a call of `spectest.print`, or a module's text."""

    def traced(self, phase: str) -> None:
        """A file is about to be read, or a command to run."""

    def defined(self, module: Module, name: str | None) -> None:
        """A module has passed validation."""

    def diagnosed(self, diagnostic: Diagnostic) -> None:
        """An error, a failed assertion or a warning has been added to the report."""

    def progressed(self, progress: Progress) -> None:
        """An analysis is still running."""

    def analysed(self, outcome: Outcome) -> None:
        """An analysis has ended, and is in the report."""
