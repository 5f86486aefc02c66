"""The plan of one attempt at an analysis, and the one way to ask for a finer one."""

from __future__ import annotations

from enum import Enum, auto

from interp.code import Loop
from relse.terms import Precision
from wat.record import record
from wat.source import Location


@record
class Plan:
    precision: Precision = Precision.COARSE
    apart: frozenset[Location] = frozenset()  # where paths are not joined
    reluctant: frozenset[Loop] = frozenset()  # summarised only if they cannot be unrolled
    unrolled: frozenset[Loop] = frozenset()  # never summarised
    patient: bool = False  # Solvers get much of the time that is left.

    @property
    def joins(self) -> bool:
        return self.precision is not Precision.EXACT


@record
class Blame:
    """The approximations that may have caused a false alarm, or hidden that no run returns."""

    values: bool = False  # Some were `Unknown`, cut or joined.
    joins: frozenset[Location] = frozenset()
    eager: frozenset[Loop] = frozenset()  # summarised, although they might have been unrolled
    loops: frozenset[Loop] = frozenset()  # summarised, because unrolling kept forking
    solver: bool = False  # It gave up on a question that more time may settle.

    def __or__(self, other: Blame) -> Blame:
        return Blame(
            self.values or other.values,
            self.joins | other.joins,
            self.eager | other.eager,
            self.loops | other.loops,
            self.solver or other.solver,
        )


class Cause(Enum):
    UNSETTLED = auto()  # The attempt has come to its end, and doubts are left.
    RUNAWAY = auto()  # Its paths multiply, perhaps only because of an approximation.
    FUTILE = auto()  # It has raised every suspect of an earlier attempt again, and so can clear none.
    OVER_BUDGET = auto()  # It costs too much for what it can add to an earlier attempt.
    CONFIRMED = auto()  # Every suspect of an earlier attempt is a leak by now, so that attempt stands.


class Refine(Exception):
    """Ends an attempt. `relse.refine.policy` decides what comes next."""

    def __init__(self, cause: Cause, blame: Blame | None = None) -> None:
        self.cause = cause
        self.blame = blame or Blame()
