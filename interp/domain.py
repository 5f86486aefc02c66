"""The interface between the rules of the machine and the values they compute with.

A rule never looks inside a value. It asks its domain to compute, to choose, or to access the store. A
domain that follows several paths may fork in any method that chooses, and run the instruction again on
the other path; so a rule makes all its choices before it has any effect.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Protocol, TypeVar

from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, HostFunction, Value, WasmFunction

T = TypeVar("T")


class Use(StrEnum):
    """What an instruction uses a value for, when that may show in its running time."""

    BRANCH = "branch"
    CALL = "call"
    ADDRESS = "address"
    SIZE = "size"


class Handback(Exception):
    """Raised, before any effect, when an instruction in translated code has to be stepped on its own."""


class Core(Protocol):
    """The part of a domain that the commonest instructions need, and so all that a translation spells out."""

    def compute(self, operator: Operator, *operands: Value) -> Value:
        """Apply an operator, or trap."""

    def branch(self, condition: Value) -> bool:
        """Choose whether a condition is non-zero."""

    def select(self, condition: Value, first: Value, second: Value) -> Value: ...

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        """The `size` bytes at `address + offset`, as an unsigned number; or trap."""

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        """Store the low `size` bytes of a value at `address + offset`, or trap."""

    def contents(self, cells: Cells) -> Sequence[Value]:
        """A row's current values, for reading."""

    def mutable(self, cells: Cells) -> list[Value]:
        """A row's current values, for writing."""


class Domain(Core, Protocol):
    def observe(self, use: Use, value: Value) -> None:
        """Note what a value is used for, where the use is not implied by another method."""

    def choose(self, use: Use, value: Value) -> Value:
        """Observe a number or reference, and choose which concrete one it is."""

    def require(self, condition: Value, message: str) -> None:
        """Trap unless a condition is non-zero."""

    def either(self, condition: Value, first: Value, second: Value) -> Value:
        """Like `select`, for a rule's own case distinctions."""

    def inspect(self, reference: Value, function: Callable[[Value], Value | None]) -> Value:
        """Apply a pure function to what a reference refers to.

        The function returns None for a referent that the instruction's earlier choices have ruled out.
        """

    def get(self, cells: Value, index: Value, count: int) -> Sequence[Value]:
        """Read values, known to be in bounds, from a row or a non-null reference to one."""

    def set(self, cells: Value, index: Value, values: Sequence[Value]) -> None:
        """The reverse of `get`."""

    def allocate(self, item: T) -> T:
        """Note a new structure, array or exception."""

    def memory_size(self, memory: Memory) -> Value:
        """The size in bytes."""

    def resize(self, memory: Memory, size: Value) -> None: ...

    # The bulk operations are given ranges that are in bounds.

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None: ...

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None: ...

    def write(self, memory: Memory, address: Value, data: bytes) -> None: ...

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]: ...

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        """What the caller receives when a function returns these results."""
