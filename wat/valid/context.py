"""The validation context: the closed type of everything that a module declares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

from wat.ast import BlockType, Instr
from wat.errors import InvalidError
from wat.matching import matches
from wat.types import (
    ArrayType,
    DefType,
    FieldType,
    FuncType,
    GlobalType,
    MemoryType,
    RefType,
    StorageType,
    StructType,
    TableType,
    ValType,
)

_T = TypeVar("_T")
_S = TypeVar("_S", bound=StorageType)

# What an instruction does to the operands: the slice of those that it takes, their types, and its results.
Effect: TypeAlias = tuple[slice, list[ValType], Sequence[ValType]]

_NO_VALUES = FuncType((), ())
_SHOWN_TYPES = 16  # in one list of a message


def require(condition: object, message: str) -> None:
    """Fail unless the condition holds. The caller that knows the place adds it to the error."""
    if not condition:
        raise InvalidError(message)


def unknown(what: str, index: int, count: int) -> InvalidError:
    known = f"the highest index here is {count - 1}" if count else "there is none here"
    return InvalidError(f"unknown {what} {index}: {known}")


def lookup(space: Sequence[_T], index: int, what: str) -> _T:
    if index >= len(space):
        raise unknown(what, index, len(space))
    return space[index]


def defaultable(t: StorageType) -> bool:
    return not isinstance(t, RefType) or t.nullable


class Context:
    """The index spaces, which grow as the module's fields are checked in order."""

    def __init__(self, types: Sequence[DefType], data_count: int) -> None:
        self.types = types
        self.funcs: list[int] = []  # type indices
        self.tables: list[TableType] = []
        self.memories: list[MemoryType] = []
        self.globals: list[GlobalType] = []
        self.tags: list[FuncType] = []
        self.elems: list[RefType] = []
        self.datas = range(data_count)
        self.refs: set[int] = set()  # the functions that `ref.func` may name
        self.effects: dict[Instr, Effect] = {}  # those worked out so far

    def type(self, index: int) -> DefType:
        return lookup(self.types, index, "type")

    def func(self, index: int) -> FuncType:
        return self.func_type(lookup(self.funcs, index, "function"))

    def table(self, index: int) -> TableType:
        return lookup(self.tables, index, "table")

    def memory(self, index: int) -> MemoryType:
        return lookup(self.memories, index, "memory")

    def global_(self, index: int) -> GlobalType:
        return lookup(self.globals, index, "global")

    def tag(self, index: int) -> FuncType:
        return lookup(self.tags, index, "tag")

    def elem(self, index: int) -> RefType:
        return lookup(self.elems, index, "elem segment")

    def data(self, index: int) -> None:
        lookup(self.datas, index, "data segment")

    def func_type(self, index: int) -> FuncType:
        composite = self.type(index).composite
        if not isinstance(composite, FuncType):
            raise InvalidError(f"non-function type {index}")
        return composite

    def struct_fields(self, index: int) -> tuple[FieldType, ...]:
        composite = self.type(index).composite
        if not isinstance(composite, StructType):
            raise InvalidError(f"non-structure type {index}")
        return composite.fields

    def array_element(self, index: int) -> FieldType:
        composite = self.type(index).composite
        if not isinstance(composite, ArrayType):
            raise InvalidError(f"non-array type {index}")
        return composite.element

    def block_type(self, t: BlockType) -> FuncType:
        if t is None:
            return _NO_VALUES
        return self.func_type(t) if isinstance(t, int) else FuncType((), (self.close(t),))

    def close(self, t: _S) -> _S | RefType:
        """Check a type as the module spells it, and close it."""
        if isinstance(t, RefType) and isinstance(t.heap, int):
            return RefType(t.nullable, self.type(t.heap))
        return t

    def require_match(
        self, actual: Sequence[StorageType], expected: Sequence[StorageType], what: str
    ) -> None:
        if len(actual) != len(expected) or not all(map(matches, actual, expected)):
            raise InvalidError(
                f"type mismatch: {what} must match {self.show(expected)} but is {self.show(actual)}"
            )

    def show(self, types: Sequence[StorageType | None]) -> str:
        """A list of closed types for a message, spelled with this module's type indices."""
        words = [self._show_one(t) for t in types[-_SHOWN_TYPES:]]
        return f"[{'... ' if len(types) > len(words) else ''}{' '.join(words)}]"

    def _show_one(self, t: StorageType | None) -> str:
        if isinstance(t, RefType) and isinstance(t.heap, DefType):
            return str(RefType(t.nullable, self.types.index(t.heap))) if t.heap in self.types else "(ref bot)"
        return "bot" if t is None else str(t)
