"""Everything that can be said about how to analyse, as one value."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum

from wat.record import record


class Kind(StrEnum):
    """The kinds of leak, by what is observed."""

    BRANCH = "branch"
    CALL = "call"
    ADDRESS = "address"
    SIZE = "size"
    TRAP = "trap"
    SELECT = "select"
    DIVISION = "division"
    MULTIPLY = "multiply"
    FLOAT = "float"
    COUNT = "count"
    EXPLICIT = "explicit"
    ERASURE = "erasure"


ALWAYS_OBSERVED = frozenset((Kind.BRANCH, Kind.CALL, Kind.ADDRESS, Kind.SIZE, Kind.TRAP))
ALL = "all"  # among the kinds to observe, it stands for these, which are about timing
TIMING = frozenset((Kind.SELECT, Kind.DIVISION, Kind.MULTIPLY, Kind.FLOAT, Kind.COUNT))
LOOP_MODES = ("auto", "unroll", "invariant")
BLANK_MODES = ("secret", "public", "zero")


@record(kw_only=True)
class Options:
    """The options of an analysis. A value that is not allowed raises ValueError."""

    observe: frozenset[str] = frozenset()  # kinds to observe besides those that always are
    loops: str = "auto"
    blank: str = "secret"  # what a byte is if nothing wrote it and no range covers it
    timeout: float = 300.0  # seconds
    memory_limit: int = 4096  # MiB that the analysis may add to the process
    breadth_first: bool = False
    solver: str | None = None  # None uses Z3, and races the installed solvers on hard queries
    dump_queries: str | None = None  # a folder to write each query to, as SMT-LIB
    one_run: bool = False  # public inputs and declassified values are those of one concrete run

    def __post_init__(self) -> None:
        kinds: Iterable[str] = self.observe
        named = frozenset(kinds.split(",") if isinstance(kinds, str) else kinds)
        object.__setattr__(self, "observe", named - {ALL} | TIMING if ALL in named else named)
        choices = [("loops", self.loops, LOOP_MODES), ("blank", self.blank, BLANK_MODES)]
        for option, value, allowed in [*choices, *(("observe", kind, (*Kind, ALL)) for kind in self.observe)]:
            if value not in allowed:
                raise ValueError(f"{option} takes {', '.join(allowed)}; not {value!r}")
        if not (self.timeout > 0 and self.memory_limit > 0):
            raise ValueError("the time and memory limits must be positive")

    def observes(self, kind: Kind) -> bool:
        return kind in ALWAYS_OBSERVED or kind in self.observe
