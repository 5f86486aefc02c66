"""Witnesses: concrete runs that confirm a suspect. Nothing symbolic is trusted here.

`search` is the way in, and `record.machine_at` replays a finished witness. They are not imported here, as
most proofs never need them. docs/witnesses.md has the design.
"""

from relse.witness.leads import Effort, Hint, Lead, OneRun

__all__ = ["Effort", "Hint", "Lead", "OneRun"]
