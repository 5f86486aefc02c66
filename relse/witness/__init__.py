"""Witnesses: concrete runs that confirm a suspect. Nothing symbolic is trusted here."""

from relse.witness.leads import Effort, Hint, Lead, OneRun
from relse.witness.search import Search

__all__ = ["Effort", "Hint", "Lead", "OneRun", "Search"]
