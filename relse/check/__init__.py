"""Checking observations: can the two runs differ in one? And keeping what the checks have found."""

from relse.check.checks import Checker
from relse.check.events import Audience, Check, Ending, Listener, PathView, Stage
from relse.check.findings import Findings
from relse.check.ledger import Ledger
from relse.check.oracle import SHALLOW, Oracle
from relse.check.tally import Settled, Tally

__all__ = [
    "SHALLOW",
    "Audience",
    "Check",
    "Checker",
    "Ending",
    "Findings",
    "Ledger",
    "Listener",
    "Oracle",
    "PathView",
    "Settled",
    "Stage",
    "Tally",
]
