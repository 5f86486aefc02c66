"""The places that can hold a loop's variables, and finding those that a round has changed."""

from __future__ import annotations

from collections.abc import Container, Iterator
from typing import Protocol

from interp.code import Loop
from interp.memory import Memory
from interp.rules.aggregates import storage_type
from interp.store import Aggregate, Cells, Global, Value
from relse.ranges import Ranges
from relse.state import Path
from relse.terms import covers
from relse.terms.references import is_number
from wat.record import record
from wat.types import RefType, StorageType


class Unsummarisable(Exception):
    """The loop changes something that an invariant cannot describe: a reference, or a size."""


class Slot(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def width(self) -> int: ...

    def get(self, path: Path) -> Value: ...

    def set(self, path: Path, value: Value) -> None: ...


@record
class Local:
    name: str
    width: int
    index: int

    def get(self, path: Path) -> Value:
        return path.machine.frame.locals[self.index]

    def set(self, path: Path, value: Value) -> None:
        path.machine.frame.locals[self.index] = value


@record
class Parameter:
    """One of the loop's own parameters, which are on top of the stack."""

    name: str
    width: int
    index: int  # negative

    def get(self, path: Path) -> Value:
        return path.machine.frame.stack[self.index]

    def set(self, path: Path, value: Value) -> None:
        path.machine.frame.stack[self.index] = value


@record
class Field:
    """A global, or a field or element of an object."""

    name: str
    width: int
    cells: Cells
    index: int

    def get(self, path: Path) -> Value:
        return path.store.contents(self.cells)[self.index]

    def set(self, path: Path, value: Value) -> None:
        path.store.mutable(self.cells)[self.index] = value


@record
class MemoryWord:
    """Bytes at a fixed address, where unoptimised code keeps its counters."""

    memory: Memory
    address: int
    size: int

    @property
    def name(self) -> str:
        return f"memory[{Ranges([(self.address, self.address + self.size)])}]"

    @property
    def width(self) -> int:
        return 8 * self.size

    def get(self, path: Path) -> Value:
        return path.store.memories[self.memory].load(self.address, self.size)

    def set(self, path: Path, value: Value) -> None:
        path.store.memories[self.memory].store(self.address, self.size, value)


def changed_slots(loop: Loop, live: int, made: Container[Cells], before: Path, after: Path) -> Iterator[Slot]:
    """The slots that differ between two states at a loop's start, but for writes at symbolic addresses.

    `live` are the locals that matter, and `made` the objects that were made since the loop was entered.
    """
    function, old, new = loop.code.function, before.machine.frame, after.machine.frame
    names = function.instance.module.names.locals.get(function.index, {})
    for index, type in enumerate(loop.code.local_types):
        if live >> index & 1 and _differ(old.locals[index], new.locals[index]):
            yield Local(f"${names[index]}" if index in names else f"local{index}", _bits(type), index)
    for number, type in enumerate(loop.params):
        index = number - len(loop.params)
        if _differ(old.stack[index], new.stack[index]):
            yield Parameter(f"param{number}", _bits(type), index)
    for cells, values in after.store.rows.items():
        # An object made in the loop can outlive its round only through a reference that has changed.
        if values is not before.store.contents(cells) and cells not in made:
            yield from _changed_fields(cells, list(before.store.contents(cells)), values)
    for memory, view in after.store.memories.items():
        earlier = before.store.memories[memory]
        if view.size != earlier.size:
            raise Unsummarisable
        yield from (MemoryWord(memory, *word) for word in view.stored_since(earlier))


def _changed_fields(cells: Cells, old: list[Value], new: list[Value]) -> Iterator[Field]:
    if len(old) != len(new):
        raise Unsummarisable
    for index in (index for index in range(len(old)) if _differ(old[index], new[index])):
        if isinstance(cells, Global):
            yield Field(f"${cells.name}", _bits(cells.type.value), cells, index)
        else:
            assert isinstance(cells, Aggregate)  # Nothing else holds numbers.
            yield Field(f"{cells!r}[{index}]", _bits(storage_type(cells.type, index)), cells, index)


def _differ(old: Value, new: Value) -> bool:
    if old != new and not is_number(new):
        raise Unsummarisable
    return old != new and not covers(old, new)


def _bits(type: StorageType) -> int:
    assert not isinstance(type, RefType)
    return type.bits
