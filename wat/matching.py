"""Type equivalence and subtyping, on closed types.

Equivalence is iso-recursive: two defined types are the same if they stand at the same place in recursion
groups of the same structure. Each structure is built only once, so equivalence is identity.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar, overload
from weakref import WeakValueDictionary

from wat.ast import RecGroup
from wat.types import (
    AbstractHeap,
    ArrayType,
    CompositeType,
    DefType,
    FieldType,
    FuncType,
    HeapType,
    RefType,
    StorageType,
    StructType,
    SubType,
    ValType,
)

_T = TypeVar("_T", bound=StorageType)


class _Group:
    """The types of one recursion group. Each refers back to it, so they all live equally long."""

    __slots__ = ("__weakref__", "types")

    types: tuple[DefType, ...]


# The groups in use, by structure. Entries never change and vanish with their last user.
_GROUPS: WeakValueDictionary[object, _Group] = WeakValueDictionary()

_KINDS = {FuncType: AbstractHeap.FUNC, StructType: AbstractHeap.STRUCT, ArrayType: AbstractHeap.ARRAY}
_PARENTS = {
    AbstractHeap.EQ: AbstractHeap.ANY,
    AbstractHeap.I31: AbstractHeap.EQ,
    AbstractHeap.STRUCT: AbstractHeap.EQ,
    AbstractHeap.ARRAY: AbstractHeap.EQ,
}
_TOP_OF_BOTTOM = {
    AbstractHeap.NONE: AbstractHeap.ANY,
    AbstractHeap.NOFUNC: AbstractHeap.FUNC,
    AbstractHeap.NOEXN: AbstractHeap.EXN,
    AbstractHeap.NOEXTERN: AbstractHeap.EXTERN,
}


def define_types(groups: Sequence[RecGroup]) -> tuple[DefType, ...]:
    """The closed type at each of a module's type indices. No group may refer to a later one."""
    types: list[DefType] = []
    for group in groups:
        types += _define_group(group.types, types)
    return tuple(types)


def func_type(signature: FuncType) -> DefType:
    """The defined type that `(type (func …))` gives a closed signature."""
    return _define_group((SubType(True, (), signature),), ())[0]


def _define_group(subtypes: Sequence[SubType], earlier: Sequence[DefType]) -> tuple[DefType, ...]:
    base = len(earlier)

    def roll(index: int) -> HeapType:
        return earlier[index] if index < base else index - base

    # Named tuples of different classes can be equal, so the class is part of the structure.
    structure = tuple(
        (sub.final, tuple(map(roll, sub.supertypes)), type(sub.composite), _substitute(sub.composite, roll))
        for sub in subtypes
    )
    if known := _GROUPS.get(structure):
        return known.types
    group = _Group()
    group.types = tuple(DefType() for _ in subtypes)

    def unroll(index: int) -> DefType:
        return earlier[index] if index < base else group.types[index - base]

    for defined, sub in zip(group.types, subtypes, strict=True):
        defined.composite = _substitute(sub.composite, unroll)
        defined.supertype = unroll(sub.supertypes[0]) if sub.supertypes else None
        defined.final = sub.final
        defined.group = group
    return _GROUPS.setdefault(structure, group).types


def _substitute(composite: CompositeType, replace: Callable[[int], HeapType]) -> CompositeType:
    """Replace every type index in a composite type."""

    def storage(t: _T) -> _T | RefType:
        if isinstance(t, RefType) and isinstance(t.heap, int):
            return RefType(t.nullable, replace(t.heap))
        return t

    def field(f: FieldType) -> FieldType:
        return FieldType(f.mutable, storage(f.storage))

    if isinstance(composite, FuncType):
        return FuncType(
            tuple(storage(t) for t in composite.params), tuple(storage(t) for t in composite.results)
        )
    if isinstance(composite, StructType):
        return StructType(tuple(map(field, composite.fields)))
    return ArrayType(field(composite.element))


@overload
def close(t: RefType, types: Sequence[DefType]) -> RefType: ...
@overload
def close(t: ValType, types: Sequence[DefType]) -> ValType: ...
@overload
def close(t: StorageType, types: Sequence[DefType]) -> StorageType: ...
def close(t: StorageType, types: Sequence[DefType]) -> StorageType:
    """Replace a type index in `t` with the defined type that it stands for."""
    if isinstance(t, RefType) and isinstance(t.heap, int):
        return RefType(t.nullable, types[t.heap])
    return t


def matches(sub: StorageType, sup: StorageType) -> bool:
    """Whether a value of the closed type `sub` can stand where `sup` is expected."""
    if isinstance(sub, RefType) and isinstance(sup, RefType):
        return (sup.nullable or not sub.nullable) and heap_matches(sub.heap, sup.heap)
    return sub is sup


def heap_matches(sub: HeapType, sup: HeapType) -> bool:
    """Whether one closed heap type is a subtype of another."""
    if sub is sup:
        return True
    if sub in _TOP_OF_BOTTOM:
        return top_heap(sub) is top_heap(sup)
    ancestor = _parent(sub)
    while ancestor is not None and ancestor is not sup:
        ancestor = _parent(ancestor)
    return ancestor is not None


def top_heap(heap: HeapType) -> AbstractHeap:
    """The top of a closed heap type's hierarchy: `any`, `func`, `exn` or `extern`."""
    if isinstance(heap, DefType):
        heap = _KINDS[type(heap.composite)]
    assert isinstance(heap, AbstractHeap), "the type is not closed"
    return AbstractHeap.ANY if heap in _PARENTS else _TOP_OF_BOTTOM.get(heap, heap)


def _parent(heap: HeapType) -> HeapType | None:
    if isinstance(heap, DefType):
        return heap.supertype or _KINDS[type(heap.composite)]
    assert isinstance(heap, AbstractHeap), "the type is not closed"
    return _PARENTS.get(heap)
