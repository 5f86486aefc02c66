"""The rules for type definitions: what they may refer to, and when one may extend another."""

from __future__ import annotations

from collections.abc import Sequence

from wat import limits
from wat.errors import InvalidError, LimitError
from wat.matching import matches
from wat.types import (
    ArrayType,
    CompositeType,
    DefType,
    FieldType,
    FuncType,
    RefType,
    StorageType,
    StructType,
    SubType,
)
from wat.valid.context import require, unknown


def check_indices(sub: SubType, index: int, bound: int) -> None:
    """Check that the type at `index` refers only to the first `bound` types, so that it can be closed."""
    for t in _parts(sub.composite):
        if isinstance(t, RefType) and isinstance(t.heap, int) and t.heap >= bound:
            raise unknown("type", t.heap, bound)
    require(len(sub.supertypes) <= 1, f"sub type {index} has more than one super type")
    for parent in sub.supertypes:
        if parent >= bound:
            raise unknown("type", parent, bound)
        require(parent < index, f"forward use of type {parent} in sub type definition")


def check_size(sub: SubType, depths: list[int]) -> None:
    """Bound what each use of a type can cost. `depths` counts the supertypes of the types before it."""
    if isinstance(sub.composite, FuncType) and max(map(len, sub.composite)) > limits.ARITY:
        raise LimitError(f"type {len(depths)} has more than {limits.ARITY:,} parameters or results")
    depth = sum(depths[parent] + 1 for parent in sub.supertypes)
    if depth > limits.SUBTYPE_DEPTH:
        raise LimitError(f"type {len(depths)} has more than {limits.SUBTYPE_DEPTH:,} super types above it")
    depths.append(depth)


def check_supertype(sub: SubType, index: int, types: Sequence[DefType]) -> None:
    for parent in sub.supertypes:
        require(not types[parent].final, f"sub type {index} has final super type {parent}")
        if not _composite_matches(types[index].composite, types[parent].composite):
            raise InvalidError(f"sub type {index} does not match super type {parent}")


def _parts(composite: CompositeType) -> Sequence[StorageType]:
    if isinstance(composite, FuncType):
        return composite.params + composite.results
    if isinstance(composite, StructType):
        return [field.storage for field in composite.fields]
    return [composite.element.storage]


def _composite_matches(sub: CompositeType, sup: CompositeType) -> bool:
    if isinstance(sub, FuncType) and isinstance(sup, FuncType):
        return _all_match(sup.params, sub.params) and _all_match(sub.results, sup.results)
    if isinstance(sub, StructType) and isinstance(sup, StructType):
        return len(sub.fields) >= len(sup.fields) and all(map(_field_matches, sub.fields, sup.fields))
    if isinstance(sub, ArrayType) and isinstance(sup, ArrayType):
        return _field_matches(sub.element, sup.element)
    return False


def _all_match(subs: Sequence[StorageType], sups: Sequence[StorageType]) -> bool:
    return len(subs) == len(sups) and all(map(matches, subs, sups))


def _field_matches(sub: FieldType, sup: FieldType) -> bool:
    return sub == sup if sub.mutable or sup.mutable else matches(sub.storage, sup.storage)
