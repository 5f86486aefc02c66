"""The concrete domain: numbers are ints, there is one path, and the store is changed in place."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from interp.domain import Use
from interp.errors import Trap
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, HostFunction, Value, WasmFunction

T = TypeVar("T")


class ConcreteDomain:
    """See `interp.domain` for what each method promises."""

    def compute(self, operator: Operator, *operands: Value) -> Value:
        return operator.apply(*operands)

    def branch(self, condition: Value) -> bool:
        return bool(condition)

    def either(self, condition: Value, first: Value, second: Value) -> Value:
        return first if condition else second

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        return first if condition else second

    def observe(self, use: Use, value: Value) -> None:
        """Nobody is watching."""

    def choose(self, use: Use, value: Value) -> Value:
        return value

    def require(self, condition: Value, message: str) -> None:
        if not condition:
            raise Trap(message)

    def inspect(self, reference: Value, function: Callable[[Value], Value | None]) -> Value:
        return function(reference)

    def contents(self, cells: Cells) -> Sequence[Value]:
        return cells.values

    def mutable(self, cells: Cells) -> list[Value]:
        return cells.values

    def get(self, cells: Value, index: Value, count: int) -> Sequence[Value]:
        return self.contents(cells)[index : index + count]

    def set(self, cells: Value, index: Value, values: Sequence[Value]) -> None:
        self.mutable(cells)[index : index + len(values)] = values

    def allocate(self, item: T) -> T:
        return item

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        return memory.load(address + offset, size)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        memory.store(address + offset, size, value)

    def memory_size(self, memory: Memory) -> Value:
        return memory.size

    def resize(self, memory: Memory, size: Value) -> None:
        memory.size = size

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        memory.fill(address, count, byte)

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        memory.copy(address, source, start, count)

    def write(self, memory: Memory, address: Value, data: bytes) -> None:
        memory.write(address, data)

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        return function.run(*args)

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        return results
