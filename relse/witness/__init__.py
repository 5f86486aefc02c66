"""Witnesses: concrete runs that confirm a suspect. Nothing symbolic is trusted here.

docs/witnesses.md has the design.
"""

from relse.witness.leads import Effort, Hint, Lead, OneRun
from relse.witness.record import machine_at
from relse.witness.search import Search

__all__ = ["Effort", "Hint", "Lead", "OneRun", "Search", "machine_at"]
