"""A recording: the tree of paths, and each step on them with the states before and after it."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, TypeVar

from interp.code import Op
from interp.machine import Machine
from interp.memory import Memory
from interp.store import Global, Instance, Value, WasmFunction
from relse.check import Check, Stage
from relse.state import PathCondition
from relwat.results import Leak
from relwat.teach.frames import Activation, Traced, follow
from relwat.teach.snapshots import Snapshot

T = TypeVar("T")

MOST_STEPS = 200_000  # After so many, only the steps around a leak are kept.
_BEFORE_LEAK, _AFTER_LEAK = 100, 10


class State(NamedTuple):
    """The paper's ⟨es, st, μ, lv, pc⟩. The frames hold the instructions, the stack and the locals."""

    top: Activation
    memories: Snapshot
    globals: Mapping[Global, Value]  # those that were written
    condition: PathCondition | None  # A concrete run has none.

    def after(self, op: Op, machine: Machine, memories: Snapshot, condition: PathCondition | None) -> State:
        written = self.globals
        if op.rule.name == "global-set":
            written = {**written, op.args[0]: self.top.stack[-1].value}
        return State(follow(self.top, op, machine), memories, written, condition)


class Accessed(NamedTuple):
    memory: Memory
    address: Value
    size: Value
    value: Value  # None for a copy or a data segment
    write: bool


class Fork(NamedTuple):
    condition: Value  # with which this path goes on
    other: Trail


class Infeasible(NamedTuple):
    condition: Value


class LoopStage(NamedTuple):
    stage: Stage
    facts: Sequence[str]


class Named(NamedTuple):
    """The coarse analysis has made a term for an operand, so that a condition can mention it."""

    bits: Value
    term: Value


class Joined(NamedTuple):
    other: Trail  # which ends here


class End(NamedTuple):
    how: str


Happening: TypeAlias = Check | Leak | Accessed | Fork | Infeasible | LoopStage | Named | Joined | End


@dataclass(slots=True, eq=False)
class Step:
    """One rule applied. So are the start of a run, a join, the stages of a summary and the last check."""

    trail: Trail
    number: int  # counted from the start along its path, so both sides of a fork have the same
    rule: str
    op: Op | None  # None at the start
    before: State
    after: State
    events: tuple[Happening, ...]

    @property
    def is_instruction(self) -> bool:
        return self.op is not None and self.rule == self.op.rule.name

    def each(self, kind: type[T]) -> list[T]:
        return [event for event in self.events if isinstance(event, kind)]


@dataclass(slots=True, eq=False)
class Trail:
    """The part of a path that it does not share with the path it forked from."""

    number: int
    state: State  # the latest
    parent: Trail | None = None
    first: int = 0  # the number of its first step, which is the fork
    condition: Value = 1  # under which it forked off
    length: int = 0
    steps: list[Step] = field(default_factory=list)  # those that were kept
    end: str | None = None  # None if the recording stopped first


class Recording:
    def __init__(self, title: str, function: WasmFunction, state: State) -> None:
        self.title = title
        self.function = function
        self.symbols: dict[str, Traced] = {}  # the arguments that have a name
        self.buffers: Mapping[str, int] = {}  # those of `relwat check`, each with its address
        self.host_code: Collection[Instance] = ()  # what `relwat check` has put around the module
        self.initial_globals = {variable: variable.values[0] for variable in function.instance.globals}
        self.root = Trail(0, state)
        self.trails: list[Trail] = []  # those with a kept step, in the order of exploration
        self.total = 0  # steps, kept or not
        self.stopped: str | None = None  # why it does not reach the end of every path
        self._keep_until = MOST_STEPS
        self._recent: deque[Step] = deque(maxlen=_BEFORE_LEAK)

    @property
    def keeping(self) -> bool:
        return self.total < self._keep_until

    def add(self, trail: Trail, rule: str, op: Op | None, after: State, events: Sequence[Happening]) -> Step:
        step = Step(trail, trail.first + trail.length, rule, op, trail.state, after, tuple(events))
        trail.state, trail.end = after, None
        trail.length += 1
        self.total += 1
        if events and step.each(Leak):
            self._keep_until = max(self._keep_until, self.total + _AFTER_LEAK)
        self._recent.append(step)
        while self._recent and self.total <= self._keep_until:
            kept = self._recent.popleft()
            if not kept.trail.steps:
                self.trails.append(kept.trail)
            kept.trail.steps.append(kept)
        return step

    def end(self, trail: Trail, how: str) -> None:
        trail.end = how
        if trail.steps and trail.steps[-1].number == trail.first + trail.length - 1:
            trail.steps[-1].events += (End(how),)

    def __iter__(self) -> Iterator[Step]:
        return (step for trail in self.trails for step in trail.steps)
