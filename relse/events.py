"""What an analysis tells whoever watches it. The trace, the stepper and the page are all built from this.

With a listener, the analysis keeps a term for every value and runs one instruction at a time. The objects
that an event hands over are live: a listener copies what it wants to keep.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol

from interp.code import Loop
from interp.machine import Machine
from interp.memory import Memory
from interp.store import Value
from relse.condition import PathCondition
from relse.options import Kind
from relse.results import Leak
from relse.solver.query import Model
from relse.store import Store
from relse.terms import Terms


class Settled(StrEnum):
    """The steps of the ladder that can settle a check, cheapest first."""

    CONCRETE = "concrete"  # the observed value is a constant
    PUBLIC = "public"  # its term mentions no secret
    RANGES = "ranges"  # the bounds that the path condition gives leave it one value
    SAMPLING = "sampling"  # two candidate inputs give it different values
    SOLVER = "solver"
    REPORTED = "reported"  # this instruction's leak is already known
    UNSETTLED = "unsettled"  # no solver answered


class Check(NamedTuple):
    """One observation, and whether the two runs can differ in it."""

    kind: Kind
    value: Value
    settled: Settled
    model: Model | None  # inputs on which they do

    @property
    def differs(self) -> bool:
        return self.model is not None


class Stage(StrEnum):
    """The stages of summarising a loop."""

    HAVOC = "havoc"  # what the loop changes is forgotten
    ASSUME = "assume"  # the invariant is assumed of it
    ASSERT = "assert"  # a path through the body has come back, and the invariant holds again
    LEAVE = "leave"  # a path has left the loop, and what its exit fixes is concrete again


class PathView(Protocol):
    """One path of the two runs."""

    @property
    def number(self) -> int:
        """Paths are numbered from 0. At a fork, one side keeps its number."""

    @property
    def machine(self) -> Machine: ...

    @property
    def condition(self) -> PathCondition:
        """It never changes: the path is given another."""

    @property
    def state(self) -> Store:
        """Its memories and globals. A `copy()` is cheap, and can be read after the analysis."""

    @property
    def terms(self) -> Terms: ...


class Listener:
    """Override the events of interest. Rehearsals are not told. To stop, raise `LimitReached`."""

    def started(self, path: PathView, args: Sequence[Value]) -> None:
        """Path 0 is about to run. If this comes again, the analysis starts over, summarising fewer loops."""

    def stepping(self, path: PathView) -> None:
        """`path.machine.next_op` is about to run."""

    def stepped(self, path: PathView) -> None:
        """It has run. An instruction that ends its path by trapping has no such event."""

    def checked(self, path: PathView, check: Check) -> None:
        """The running instruction observed something."""

    def accessed(
        self, path: PathView, memory: Memory, address: Value, size: Value, value: Value, write: bool
    ) -> None:
        """The running instruction read or wrote memory. `value` is None for a copy or a data segment."""

    def forked(self, path: PathView, other: PathView, condition: Value) -> None:
        """`path` goes on with the condition. `other` will run this instruction again, without it."""

    def infeasible(self, path: PathView, condition: Value) -> None:
        """The path condition rules this condition out, so there is no fork."""

    def loop(self, path: PathView, loop: Loop, stage: Stage, facts: Sequence[str]) -> None:
        """A stage of a summary, with what it forgets, assumes or has checked."""

    def leaked(self, path: PathView, leak: Leak) -> None:
        """Replay has confirmed the last check's difference."""

    def ended(self, path: PathView, how: str) -> None:
        """The path is over: it returned, trapped, came back to a summarised loop, or was given up."""
