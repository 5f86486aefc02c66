"""The concrete domain of a replay. It logs what the leakage model shows, and leaves the real store alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TypeVar

from interp.concrete import ConcreteDomain
from interp.domain import Handback, Use
from interp.errors import Exhaustion
from interp.machine import Machine
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import I31, Cells, HostFunction, Value, WasmFunction
from relse.options import Kind
from relse.problem import Action, Event, Primitive, Problem, Stub
from relse.ranges import Ranges, Span
from relse.terms import Input
from relse.watchdog import Watchdog
from relse.witness.inputs import DrawNames, Read, Supply
from relse.witness.log import Entry, Log, Written
from relse.witness.memory import Original, RunMemory
from wat.types import NumType

T = TypeVar("T")

_MOST_BYTES = 2**26  # in one copy
_MOST_OBJECTS = 2**20


class Exited(Exception):
    """The host has ended the run, as if it had returned."""


class Excluded(Exception):
    """The run breaks an assumption of the code, or does something that a replay cannot follow."""


class _Rows(dict[Cells, list[Value]]):
    def __missing__(self, cells: Cells) -> list[Value]:
        row = self[cells] = list(cells.values)
        return row


class ReplayDomain(ConcreteDomain):
    """Whoever runs an instruction first tells the domain its step and probe, with `at`."""

    keeps_own_bytes = False  # whether a mark leaves alone what the program has written

    def __init__(
        self, problem: Problem, watchdog: Watchdog, supply: Supply, original: Callable[[Memory], Original]
    ) -> None:
        super().__init__()
        self.machine = Machine(self)
        self.log = Log()
        self.reads: list[Read] = []
        self.rows = _Rows()
        self.memories: dict[Memory, RunMemory] = {}
        self.holds: list[tuple[Primitive, Memory, int, int]] = []
        self.declared: dict[Memory, Ranges] = {}  # by a mark, and so the caller's own
        # If the end of a run shows: the step and probe of the last write to each place.
        self.writes: dict[Written, tuple[int, int | None]] = {}
        self.step = 0
        self.probe: int | None = None
        self.translated = False  # Translated code is running, so the machine's frames are out of date.
        self.work = 0  # what it has done besides plain steps, in about the time of one
        self._problem, self._watchdog, self.supply, self._original = problem, watchdog, supply, original
        self._shows = cache(problem.leakage.shows)
        self._erasure, self._explicit = self._shows(Event.END), self._shows(Event.PUBLIC_WRITE)
        self._objects: dict[object, int] = {}  # Runs that take one route make their objects in one order.
        self._draws = DrawNames()

    def start(self) -> None:
        args = [self._number(arg) if isinstance(arg, Input) else arg for arg in self._problem.args]
        self.machine.call(self._problem.function, args)

    def at(self, step: int, probe: int | None) -> None:
        self.step, self.probe = step, None
        if probe is not None and probe in self.log.heard:
            self.probe = probe
            self.log.visits[probe] = step
            self.work += 40

    # The log

    def _enter(self, kind: Kind | None, value: object) -> None:
        """This comes before any effect, as the instruction may have to be stepped for its call stack."""
        log = self.log
        entry = Entry(len(log.route), self.step, self.probe, kind, value)
        if log.rival and log.needs_stack(entry):
            if self.translated:
                raise Handback
            assert self.probe is not None
            log.stacks[self.probe] = self._problem.stack(self.machine.frames)
        log.entries.append(entry)

    def _show(self, event: Use | Event | str, value: object) -> None:
        if self.probe is not None and (kind := self._shows(event)):
            self._enter(kind, value)

    def _reveal(self, values: Sequence[Value]) -> Sequence[Value]:
        """Some values are public by design, so only runs that agree on them are compared any further."""
        self._enter(None, values if isinstance(values, bytes) else tuple(map(self.identity, values)))
        return values

    def identity(self, value: Value) -> object:
        """What is equal in two runs just if they have the same number or reference."""
        if isinstance(value, I31):
            return repr(value)
        return f"{value!r} #{self._objects[value]}" if value in self._objects else value

    # Inputs

    def _number(self, input: Input) -> int:
        value = self.supply.number(input)
        self.reads.append(Read(self.step if self.machine.frames else -1, input, None, value))
        return value

    def _content(self, input: Input, start: int, stop: int) -> bytes:
        content = self.supply.content(input, start, stop)
        self.reads.append(Read(self.step, input, start, content))
        self.work += 100 + stop - start
        return content

    # Values and control

    def compute(self, operator: Operator, *operands: Value) -> Value:
        self._show(operator.name, operands)
        return operator.apply(*operands)

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        self._show(Event.SELECT, 1 if condition else 0)
        return first if condition else second

    def branch(self, condition: Value) -> bool:
        taken = 1 if condition else 0
        self._show(Use.BRANCH, taken)
        self.log.route.append(taken)
        return bool(taken)

    def observe(self, use: Use, value: Value) -> None:
        if use is Use.BRANCH or use is Use.CALL:
            self._enter(self._shows(use), self.identity(value))
        else:
            self._watchdog.check()  # Each instruction that can take long has a size to observe.
            self._show(use, self.identity(value))

    def choose(self, use: Use, value: Value) -> Value:
        self.observe(use, value)
        return value

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        return self._reveal(results) if function in self._problem.declassified else results

    # Rows

    def contents(self, cells: Cells) -> Sequence[Value]:
        return self.rows.get(cells, cells.values)

    def mutable(self, cells: Cells) -> list[Value]:
        if self._erasure:
            self.writes[cells] = self.step, self.probe
        return self.rows[cells]

    def allocate(self, item: T) -> T:
        if len(self._objects) > _MOST_OBJECTS:
            raise Exhaustion("too many objects to replay")
        self._objects[item] = len(self._objects)
        if isinstance(item, Cells):
            self.rows[item] = item.values
            self.work += len(item.values)
        return item

    # Memory

    def own(self, memory: Memory) -> RunMemory:
        if memory not in self.memories:
            self.memories[memory] = RunMemory(self._original(memory), self._content)
        return self.memories[memory]

    def memory_size(self, memory: Memory) -> Value:
        return self.own(memory).size

    def resize(self, memory: Memory, size: Value) -> None:
        self.own(memory).size = int(size)

    def locate(self, address: int) -> None:
        self._show(Use.ADDRESS, address)

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        self.locate(address + offset)
        return self.own(memory).load(address + offset, size)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        self.locate(address + offset)
        self.own(memory).check(address + offset, size)
        self._put(memory, address + offset, (value & 256**size - 1).to_bytes(size, "little"))

    def write(self, memory: Memory, address: Value, data: bytes) -> None:
        self._put(memory, address, data)

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        self._put(memory, address, self._read(source, start, count))

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        if self._explicit and self.probe is not None:
            self._show(Event.PUBLIC_WRITE, byte if any(self._public_in(memory, address, count)) else 0)
        self.own(memory).fill(address, count, byte)
        self._wrote(memory, address, count)

    def _read(self, memory: Memory, address: int, count: int) -> bytes:
        if count > _MOST_BYTES:
            raise Exhaustion("too many bytes to replay")
        return self.own(memory).read(address, count)

    def _put(self, memory: Memory, address: int, data: bytes) -> None:
        if self._explicit and self.probe is not None:
            spans = self._public_in(memory, address, len(data))
            shown = b"".join(data[start - address : stop - address] for start, stop in spans)
            self._show(Event.PUBLIC_WRITE, int.from_bytes(shown, "little"))
        self.own(memory).write(address, data)
        self._wrote(memory, address, len(data))

    def _public_in(self, memory: Memory, address: int, count: int) -> Iterator[tuple[int, int]]:
        return iter(self._problem.policy(memory).public & Ranges([(address, address + count)]))

    def _wrote(self, memory: Memory, address: int, count: int) -> None:
        self.work += min(count, _MOST_BYTES) // 64
        if self._erasure:
            self.writes[memory, address, count] = self.step, self.probe
        for primitive, held, start, stop in self.holds:
            if held is memory and (first := max(address, start)) < (end := min(address + count, stop)):
                self._draw(primitive, memory, first, end - first)

    # The host

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        if isinstance(function, Primitive):
            self._primitive(function, args)
            return function.zeros()
        if not isinstance(function, Stub):
            raise Excluded
        if not function.trusted:  # A host that is handed different arguments may answer differently.
            self._enter(None, tuple(map(self.identity, args)))
        results, secret = function.zeros(), self._problem.gives_secrets(function)
        for i, type in enumerate(function.signature.results):
            if function.level and isinstance(type, NumType):
                results[i] = self._number(self._draws.next(function.name, type.bits, secret, None))
        return results

    def _primitive(self, primitive: Primitive, args: Sequence[Value]) -> None:
        match primitive.action:
            case Action.EXIT:
                raise Exited
            case Action.RELEASE:
                self.holds.clear()
            case Action.ASSUME:
                if not args[0]:
                    raise Excluded
            case _:
                memory, (address, count) = self._problem.memory_of(primitive, self.machine.frames), args[:2]
                self.observe(Use.SIZE, count)
                self.observe(Use.ADDRESS, address)
                if memory is None or address + count > self.own(memory).size:
                    raise Excluded
                self._on_bytes(primitive, memory, int(address), int(count))

    def _on_bytes(self, primitive: Primitive, memory: Memory, address: int, count: int) -> None:
        match primitive.action:
            case Action.DECLASSIFY:
                self._reveal(self._read(memory, address, count))
            case Action.OUTPUT:
                self._enter(None, self._read(memory, address, count))
            case Action.ASSERT_PUBLIC:
                self._show(Event.ASSERTION, self._read(memory, address, count))
            case Action.HOLD_SECRET | Action.HOLD_PUBLIC:
                self.holds.append((primitive, memory, address, address + count))
            case Action.FILL_SECRET if count:
                self._draw(primitive, memory, address, count)
                if self._explicit:
                    spans = self._public_in(memory, address, count)
                    shown = b"".join(self._read(memory, start, stop - start) for start, stop in spans)
                    self._show(Event.PUBLIC_WRITE, int.from_bytes(shown, "little"))
                self._wrote(memory, address, count)
            case _ if count:
                self._draw(primitive, memory, address, count)
                if self._erasure:
                    marked = self.declared.get(memory, Ranges())
                    self.declared[memory] = marked | [(address, address + count)]

    def _draw(self, primitive: Primitive, memory: Memory, address: int, count: int) -> None:
        """Make some bytes a new input."""
        secret = primitive.action not in (Action.PUBLIC, Action.HOLD_PUBLIC)
        input, own = self._draws.next(primitive.name, 8, secret, memory), self.own(memory)
        for start, stop in self._to_draw(primitive, input, address, count):
            own.draw(start, stop - start, input)
        if primitive.is_stub:
            own.read(address, count)

    def _to_draw(self, primitive: Primitive, input: Input, address: int, count: int) -> Iterable[Span]:
        if primitive.action is not Action.HOLD_PUBLIC:
            return [(address, address + count)]
        return Ranges((at, at + 1) for at in range(address, address + count) if self.supply.has(input, at))
