"""The types of WebAssembly.

In a module's syntax, a type refers to another by its index. `wat.matching` *closes* types: it replaces
each index with a `DefType`, which means the same in every module.
"""

from enum import Enum
from typing import TypeAlias

from wat.record import NamedTuple

PAGE_SIZE = 65536


class _Keyword(Enum):
    """An enumeration whose values are words of the text format."""

    __hash__ = object.__hash__  # Enum's own hash is written in Python, and types are hashed often.

    def __str__(self) -> str:
        return str(self.value)


class NumType(_Keyword):
    """The types whose values are bit patterns: the number types and the vector type."""

    I32 = "i32"
    I64 = "i64"
    F32 = "f32"
    F64 = "f64"
    V128 = "v128"

    @property
    def bits(self) -> int:
        return int(self.value[1:])


class PackedType(_Keyword):
    I8 = "i8"
    I16 = "i16"

    @property
    def bits(self) -> int:
        return int(self.value[1:])


class AbstractHeap(_Keyword):
    ANY = "any"
    EQ = "eq"
    I31 = "i31"
    STRUCT = "struct"
    ARRAY = "array"
    NONE = "none"
    FUNC = "func"
    NOFUNC = "nofunc"
    EXN = "exn"
    NOEXN = "noexn"
    EXTERN = "extern"
    NOEXTERN = "noextern"


I32, I64, F32, F64, V128 = NumType


class DefType:
    """A closed defined type. Equivalent types are one object, so `is` compares them."""

    __slots__ = ("__weakref__", "composite", "final", "group", "supertype")

    composite: "CompositeType"  # closed
    supertype: "DefType | None"
    final: bool
    group: object  # keeps the rest of the recursion group alive


HeapType: TypeAlias = AbstractHeap | int | DefType


class RefType(NamedTuple):
    nullable: bool
    heap: HeapType

    def __str__(self) -> str:
        heap = self.heap
        name = _COMPOSITE_NAMES[type(heap.composite)] if isinstance(heap, DefType) else str(heap)
        return f"(ref null {name})" if self.nullable else f"(ref {name})"


ValType: TypeAlias = NumType | RefType
StorageType: TypeAlias = ValType | PackedType

FUNCREF = RefType(True, AbstractHeap.FUNC)


class FieldType(NamedTuple):
    mutable: bool
    storage: StorageType


class FuncType(NamedTuple):
    params: tuple[ValType, ...]
    results: tuple[ValType, ...]

    def __str__(self) -> str:
        return f"[{' '.join(map(str, self.params))}] -> [{' '.join(map(str, self.results))}]"


class StructType(NamedTuple):
    fields: tuple[FieldType, ...]


class ArrayType(NamedTuple):
    element: FieldType


CompositeType: TypeAlias = FuncType | StructType | ArrayType

_COMPOSITE_NAMES = {FuncType: "<func>", StructType: "<struct>", ArrayType: "<array>"}


class SubType(NamedTuple):
    final: bool
    supertypes: tuple[int, ...]
    composite: CompositeType


class Limits(NamedTuple):
    min: int
    max: int | None


class MemoryType(NamedTuple):
    address: NumType
    limits: Limits
    shared: bool = False  # whether other threads may use it


class TableType(NamedTuple):
    address: NumType
    limits: Limits
    element: RefType


class GlobalType(NamedTuple):
    mutable: bool
    value: ValType


class ExternKind(_Keyword):
    """What can be imported and exported, in the order of the binary codes."""

    FUNC = "func"
    TABLE = "table"
    MEMORY = "memory"
    GLOBAL = "global"
    TAG = "tag"
