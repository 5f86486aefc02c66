"""The objects of the store, and the references to them.

A number is whatever the domain makes of it, and always an int when it is concrete. Everything mutable
but memory is a row of `Cells`, so that a domain needs one mechanism to give each path its own copy.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from interp.memory import Memory
from wat.ast import Func, Instr, Module
from wat.matching import heap_matches
from wat.types import AbstractHeap, DefType, FuncType, GlobalType, RefType, TableType, ValType

Value: TypeAlias = Any


class Null:
    __slots__ = ()

    def __repr__(self) -> str:
        return "null"


NULL = Null()


def default_value(type: object) -> Value:
    return NULL if isinstance(type, RefType) else 0


class Function:
    """A function instance, which is also the reference to it."""

    def __init__(self, type: DefType, name: str) -> None:
        assert isinstance(type.composite, FuncType)
        self.type = type
        self.signature: FuncType = type.composite
        self.name = name

    def __repr__(self) -> str:
        return f"func {self.name}"


class WasmFunction(Function):
    def __init__(self, type: DefType, name: str, instance: Instance, index: int, syntax: Func) -> None:
        super().__init__(type, name)
        self.instance = instance
        self.index = index
        self.syntax = syntax
        self.code: Any = None  # its `Code`, lowered on the first call


class HostFunction(Function):
    """A function written in Python, from concrete values to concrete values."""

    def __init__(self, type: DefType, name: str, run: Callable[..., Sequence[Value]]) -> None:
        super().__init__(type, name)
        self.run = run


class Tag:
    def __init__(self, type: DefType, index: int) -> None:
        assert isinstance(type.composite, FuncType)
        self.type = type
        self.index = index  # in the module that defines it
        self.params: tuple[ValType, ...] = type.composite.params

    def __repr__(self) -> str:
        return f"tag {self.index}"


class Cells:
    """A row of mutable values. On its own, an element segment, or a data segment's bytes in one cell."""

    __slots__ = ("values",)

    def __init__(self, values: list[Value]) -> None:
        self.values = values


class Global(Cells):
    __slots__ = ("name", "type")

    def __init__(self, type: GlobalType, value: Value, name: str = "global") -> None:
        self.values = [value]
        self.type = type
        self.name = name


class Table(Cells):
    __slots__ = ("type",)

    def __init__(self, type: TableType, values: list[Value]) -> None:
        self.values = values
        self.type = type


class Aggregate(Cells):
    """A structure or an array. Packed fields hold only their own bits."""

    __slots__ = ("type",)

    def __init__(self, type: DefType, values: list[Value]) -> None:
        self.values = values
        self.type = type

    def __repr__(self) -> str:
        return "struct" if heap_matches(self.type, AbstractHeap.STRUCT) else "array"


class Exn:
    __slots__ = ("tag", "values")

    def __init__(self, tag: Tag, values: Sequence[Value]) -> None:
        self.tag = tag
        self.values = values

    def __repr__(self) -> str:
        return "exn"


class I31:
    __slots__ = ("value",)

    def __init__(self, value: Value) -> None:
        self.value = value

    def __repr__(self) -> str:
        return f"i31 {self.value}"


class HostValue:
    """A reference from the embedder. `any.convert_extern` and its inverse leave every reference as it is."""

    __slots__ = ("payload",)

    def __init__(self, payload: object) -> None:
        self.payload = payload

    def __repr__(self) -> str:
        return f"extern {self.payload}"


def has_type(reference: Value, type: RefType) -> bool:
    """Whether a concrete reference from the hierarchy of a closed type belongs to that type."""
    if reference is NULL:
        return type.nullable
    if type.heap in (AbstractHeap.EXTERN, AbstractHeap.EXN):
        return True
    if isinstance(reference, Function | Aggregate):
        return heap_matches(reference.type, type.heap)
    return heap_matches(AbstractHeap.I31 if isinstance(reference, I31) else AbstractHeap.ANY, type.heap)


Extern: TypeAlias = Function | Table | Memory | Global | Tag


class Instance:
    """A module instance: what each index of its module stands for."""

    def __init__(self, module: Module, types: Sequence[DefType]) -> None:
        self.module = module
        self.types = types
        self.funcs: list[Function] = []
        self.tables: list[Table] = []
        self.memories: list[Memory] = []
        self.globals: list[Global] = []
        self.tags: list[Tag] = []
        self.elems: list[Cells] = []
        self.datas: list[Cells] = []
        self.exports: dict[str, Extern] = {}
        self.templates: dict[Instr, Any] = {}  # what instructions were lowered to; see `interp.lower`
        self.translator: Any = None  # keeps its hot code as Python, once some runs; see `interp.translate`
