"""One path that both runs take, as plain data."""

from __future__ import annotations

import sys

from interp.code import Loop, Op
from interp.machine import Machine
from interp.memory import Memory
from interp.store import Value
from relse.problem import Draw, Primitive
from relse.state.condition import PathCondition
from relse.state.store import Store
from relse.terms import Term, Terms
from wat.record import NamedTuple
from wat.source import Location


class Summarised(NamedTuple):
    """A loop whose invariant a path relies on."""

    loop: Loop
    eager: bool  # It might have been unrolled.
    rounds: int  # a bound on how many times it repeats


class Hold(NamedTuple):
    """Bytes that a primitive keeps at their level, whatever is written to them."""

    primitive: Primitive
    memory: Memory
    start: int
    stop: int


class Path:
    """The state ⟨instructions, stack, memory, variables, path condition⟩ of two runs at once."""

    number: int = 0  # for listeners. At a fork, one side keeps it.

    # What the host has done.
    draws: Draw | None = None
    holds: tuple[Hold, ...] = ()

    # What it rests on. If an alarm proves false, these say what to refine.
    approximate: bool = False  # It may be that no real run takes it.
    counted: bool = True  # The machine's steps are those of each run on it.
    summarised: tuple[Summarised, ...] = ()
    joins: frozenset[Location] = frozenset()  # those that blurred a value which then decided something

    # What loop invariants are guessed from.
    guards: tuple[Term, ...] | None = None  # the branches taken, while an invariant is sought
    some_guards: tuple[Term, ...] = ()  # those that only some of the paths took which it has joined
    addressing: int = 0  # the support of the symbolic addresses used meanwhile
    forked_on: Value = 0
    left_at: int = sys.maxsize  # when the symbols were born of the last summary that it left in this round

    narrowed: frozenset[Value] = frozenset()  # indices whose bounds are as tight as its condition allows
    choices: int = 0  # how many values the running instruction has tried on other paths

    def __init__(self, machine: Machine, store: Store, condition: PathCondition) -> None:
        self.machine, self.store, self.condition = machine, store, condition

    def fork(self) -> Path:
        """A copy that shares nothing which either can change."""
        twin = Path(self.machine, self.store, self.condition)
        vars(twin).update(vars(self))
        twin.machine, twin.store = self.machine.copy(self.machine.domain), self.store.copy()
        twin.narrowed = frozenset()
        return twin

    @property
    def terms(self) -> Terms:
        return self.condition.terms

    @property
    def op(self) -> Op:
        """The running instruction."""
        frame = self.machine.frame
        return frame.code.ops[frame.pc - 1]
