"""What one attempt has done, in numbers."""

from __future__ import annotations

from collections import Counter
from enum import StrEnum

from relse.results import Basis, LoopReport
from wat.record import NamedTuple
from wat.source import Location


class Settled(StrEnum):
    """The steps of the ladder that can settle a check, cheapest first."""

    CONCRETE = "concrete"  # the observed value is a constant
    PUBLIC = "public"  # its term mentions no secret
    RANGES = "ranges"  # the bounds that the path condition gives leave it one value
    SAMPLING = "sampling"  # two candidate inputs give it different values
    SOLVER = "solver"
    REPORTED = "reported"  # this instruction is already known to leak, to be a suspect, or to be safe
    SUSPECTED = "suspected"  # the coarse analysis sees a secret in it, and leaves the rest to concrete runs
    UNSETTLED = "unsettled"  # no solver answered


class Applied(NamedTuple):
    """A premise, without its count."""

    basis: Basis
    name: str
    location: Location | None = None


class Coverage:
    """The part of a tally that is taken back when an attempt to unroll a loop is."""

    def __init__(self) -> None:
        self.paths = 0
        self.loops: dict[Location, LoopReport] = {}
        self.applied: Counter[Applied] = Counter()

    def copy(self) -> Coverage:
        twin = Coverage()
        twin.paths, twin.loops, twin.applied = self.paths, self.loops.copy(), self.applied.copy()
        return twin


class Tally:
    def __init__(self) -> None:
        self.steps = 0
        self.stepped = 0  # those of the steps that translated code did not make
        self.forks = 0
        self.longest = 0  # the most steps on one path
        self.concrete_checks = 0  # apart from the others, as this is counted on the hot path
        self.settled: Counter[Settled] = Counter()
        self.coverage = Coverage()
