"""The concrete domain of a replay: inputs are supplied as they are read, and the store is left alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from interp.concrete import ConcreteDomain
from interp.domain import Use
from interp.errors import Exhaustion, Trap
from interp.machine import Machine
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import I31, Cells, HostFunction, Value, WasmFunction
from relse.options import Kind
from relse.problem import Action, Draw, Event, Primitive, Problem, Stub
from relse.ranges import Ranges
from relse.terms import Input, Key, Origin, Valuation
from relse.watchdog import Watchdog
from wat.errors import WasmError
from wat.types import NumType

T = TypeVar("T")

_LONGEST_COPY = 2**22


class Exited(Exception):
    """The host has ended the run."""


class ReplayDomain(ConcreteDomain):
    def __init__(
        self, problem: Problem, watchdog: Watchdog, inputs: Valuation, last_host_call: Draw | None
    ) -> None:
        super().__init__()
        self.read: dict[Key, int] = {}  # the inputs used so far
        self._problem, self._watchdog = problem, watchdog
        self._inputs = inputs
        self._rows: dict[Cells, list[Value]] = {}
        self._memories: dict[Memory, tuple[Memory, set[int]]] = {}  # copies, and the words known to be there
        self._names: dict[object, str] = {}  # of the objects made, which both runs make in the same order
        self._host_calls: list[Draw] = []  # as the analysed path made them, the next one last
        while last_host_call:
            self._host_calls.append(last_host_call)
            last_host_call = last_host_call.previous
        self._calls_made = 0
        self.route: list[object] = []  # all that decides where control goes, and what is declassified
        self._watched: Kind | None = None
        self._seen: list[object] = []
        self.args = [self._input(arg) if isinstance(arg, Input) else arg for arg in problem.args]

    def watch(self, machine: Machine, kind: Kind) -> tuple[list[object], bool]:
        """Run one instruction. Give its observations of one kind, and whether it ended the run."""
        self._watched, self._seen, failure = kind, [], None
        try:
            machine.step()
        except WasmError as error:
            failure = error
        self._watched = None
        return [int(isinstance(failure, Trap))] if kind is Kind.TRAP else self._seen, failure is not None

    def _see(self, kind: str | None, observed: object) -> None:
        if self._watched and kind == self._watched:
            self._seen.append(observed)

    def _identity(self, value: Value) -> object:
        if isinstance(value, I31):
            return repr(value)
        return value if type(value) is int else self._names.get(value, value)

    def _input(self, input: Input, address: int | None = None) -> int:
        value = self.read[input, address] = self._inputs[input, address]
        return value

    # Observations

    def compute(self, operator: Operator, *operands: Value) -> Value:
        if self._watched:
            self._see(self._problem.leakage.shows(operator.name), operands)
        return operator.apply(*operands)

    def branch(self, condition: Value) -> bool:
        taken = 1 if condition else 0
        self._see(Kind.BRANCH, taken)
        self.route.append(taken)
        return bool(taken)

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        self._see(self._problem.leakage.shows(Event.SELECT), 1 if condition else 0)
        return first if condition else second

    def observe(self, use: Use, value: Value) -> None:
        self._watchdog.check()  # Each instruction that can take long has a size to observe.
        self._see(use, self._identity(value))

    def choose(self, use: Use, value: Value) -> Value:
        self.observe(use, value)
        if use is Use.BRANCH or use is Use.CALL:
            self.route.append(self._identity(value))
        return value

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        if function in self._problem.declassified:
            self.route += map(self._identity, results)
        return results

    # The store

    def contents(self, cells: Cells) -> Sequence[Value]:
        return self._rows.get(cells, cells.values)

    def mutable(self, cells: Cells) -> list[Value]:
        if cells not in self._rows:
            self._rows[cells] = list(cells.values)
        return self._rows[cells]

    def allocate(self, item: T) -> T:
        self._names[item] = f"{item!r} #{len(self._names)}"
        return item

    def _own(self, memory: Memory) -> Memory:
        if memory not in self._memories:
            own = Memory(memory.type)
            own.size = memory.size
            self._memories[memory] = own, set()
        return self._memories[memory][0]

    def _supplied(self, memory: Memory, address: int, count: int) -> Memory:
        """This run's copy of a memory, once the initial bytes of a range are in it."""
        own, initial = self._own(memory), self._problem.policy(memory)
        for byte in range(address, min(address + count, memory.size)):
            if not own.is_written(byte):
                self._watchdog.check()
                source = initial.source(byte)
                own.store(byte, 1, self._input(source, byte) if source else memory.load(byte, 1))
        return own

    def _written(self, memory: Memory, address: int, count: int) -> None:
        if self._watched is Kind.EXPLICIT:
            public = self._problem.policy(memory).public & Ranges([(address, address + count)])
            content = b"".join(self._own(memory).read(start, stop - start) for start, stop in public)
            self._seen.append(int.from_bytes(content, "little"))

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        address += offset
        self._see(Kind.ADDRESS, address)
        own = self._own(memory)
        ready = self._memories[memory][1]
        if (word := address << 5 | size) not in ready:
            ready.add(word)
            self._supplied(memory, address, size)
        return own.load(address, size)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        self._see(Kind.ADDRESS, address + offset)
        self._own(memory).store(address + offset, size, value)
        self._written(memory, address + offset, size)

    def memory_size(self, memory: Memory) -> Value:
        return self._own(memory).size

    def resize(self, memory: Memory, size: Value) -> None:
        self._own(memory).size = size

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        self._own(memory).fill(address, count, byte)
        self._written(memory, address, count)

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        if count > _LONGEST_COPY:
            raise Exhaustion("too long a copy to replay")
        self._own(memory).copy(address, self._supplied(source, start, count), start, count)
        self._written(memory, address, count)

    def write(self, memory: Memory, address: Value, data: bytes) -> None:
        self._own(memory).write(address, data)

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        if isinstance(function, Primitive) and function.action is Action.EXIT:
            raise Exited
        if not isinstance(function, Stub):
            raise Exhaustion("a replay calls no host function")
        results = function.zeros()
        self._calls_made += 1
        expected = (
            self._host_calls.pop() if self._host_calls and self._host_calls[-1].function is function else None
        )
        secret = self._problem.gives_secrets(function)
        for i, type in enumerate(function.signature.results):
            if function.level and isinstance(type, NumType):
                # Under a loop summary, a run makes more calls than the analysed path did.
                extra = Input(f"{function.name}#{self._calls_made}.{i}", type.bits, secret, Origin.HOST)
                results[i] = self._input((expected and expected.inputs[i]) or extra)
        return results
