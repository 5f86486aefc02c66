"""What an analysis tells whoever watches it. The trace, the stepper and the page are all built from this.

With a listener, the analysis runs one instruction at a time. The objects that an event hands over are
live: a listener copies what it wants to keep.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import Protocol

from interp.code import Loop
from interp.machine import Machine
from interp.memory import Memory
from interp.store import Value
from relse.check.tally import Settled, Tally
from relse.options import Kind
from relse.results import Alarm, Gap, Trapped
from relse.solver.query import Model
from relse.state import PathCondition, Store
from relse.terms import Terms
from wat.record import NamedTuple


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


class Ending(StrEnum):
    """How a path can end."""

    RETURNED = "returned"
    TRAPPED = "trapped"
    COVERED = "covered by the invariant"
    JOINED = "joined with another path"
    EXCLUDED = "excluded by an assumption"
    GIVEN_UP = "given up"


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
    def store(self) -> Store:
        """Its memories and globals. A `copy()` is cheap, and can be read after the analysis."""

    @property
    def terms(self) -> Terms: ...


class Listener:
    """Override the events of interest. Rehearsals are not told. To stop, raise `LimitReached`."""

    coarse = False  # Start as an unwatched analysis does. If not, every value is a term and no paths join.

    def started(self, path: PathView, args: Sequence[Value]) -> None:
        """Path 0 is about to run. If this comes again, the analysis starts over with a finer plan."""

    def stepping(self, path: PathView) -> None:
        """`path.machine.next_op` is about to run. If its `Unknown` operands need names, this comes twice."""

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

    def leaked(self, path: PathView, leak: Alarm) -> None:
        """Replay has confirmed the last check's difference."""

    def joined(self, path: PathView, other: PathView) -> None:
        """`path` has been widened to cover `other` too, which ends next."""

    def ended(self, path: PathView, ending: Ending, cause: Trapped | Gap | None) -> None:
        """The path is over."""


class Audience:
    """Who is told of one attempt. In a rehearsal nobody is, and nothing is checked or recorded."""

    def __init__(self, watcher: Listener | None) -> None:
        self.watcher = watcher
        self.listener = watcher  # but None while muted
        self.muted = False

    @contextmanager
    def rehearsal(self, tally: Tally, muted: bool = True) -> Iterator[None]:
        """Run paths only to see where they lead."""
        before = self.muted, self.listener, tally.concrete_checks
        if muted:
            self.muted, self.listener = True, None
        try:
            yield
        finally:
            if muted:
                self.muted, self.listener, tally.concrete_checks = before
