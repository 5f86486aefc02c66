"""Passes a script's constants to the machine, and compares and shows the values that come back."""

from __future__ import annotations

from collections.abc import Sequence

from interp.numerics import FORMATS
from interp.store import NULL, Function, HostValue, Value, has_type
from relwat.script.errors import ScriptError, quoted
from wat.matching import matches, top_heap
from wat.record import NamedTuple
from wat.script import Either, HostRef, LanesPattern, Literal, NanPattern, NullRef, Number, Result, Symbol
from wat.types import V128, AbstractHeap, NumType, RefType, ValType


class Typed(NamedTuple):
    """A concrete value with its static type, which tells an i32 from an f32, and `any` from `extern`."""

    type: ValType
    value: Value


def arguments(function: Function, name: str, args: Sequence[Literal | Symbol]) -> list[Value | Symbol]:
    """The values to call a function with. Symbols stay as they are."""
    params = function.signature.params
    if len(args) != len(params) or not all(map(_fits, args, params)):
        fault = "wrong type of argument" if len(args) == len(params) else "wrong number of arguments"
        expected, found = " ".join(map(str, params)), " ".join(str(_type_of(arg)) for arg in args)
        raise ScriptError(f"{fault}: {quoted(name)} expects [{expected}], got [{found}]")
    return [_value_of(arg) for arg in args]


def _type_of(arg: Literal | Symbol) -> ValType:
    if isinstance(arg, NullRef):
        return RefType(True, arg.heap or AbstractHeap.NONE)
    if isinstance(arg, HostRef):
        return RefType(False, AbstractHeap.EXTERN if arg.external else AbstractHeap.ANY)
    return arg.type


def _fits(arg: Literal | Symbol, type: ValType) -> bool:
    if isinstance(arg, NullRef):
        return isinstance(type, RefType) and type.nullable and _in_hierarchy(type, arg.heap)
    return matches(_type_of(arg), type)


def _value_of(arg: Literal | Symbol) -> Value | Symbol:
    if isinstance(arg, NullRef):
        return NULL
    if isinstance(arg, HostRef):
        return HostValue(arg.number)
    return arg.bits if isinstance(arg, Number) else arg


def _in_hierarchy(type: RefType, heap: AbstractHeap | None) -> bool:
    return heap is None or top_heap(heap) is top_heap(type.heap)


def satisfies(found: Typed, expected: Result) -> bool:
    """Whether a result matches the pattern of an `assert_return`."""
    type, value = found
    if isinstance(expected, Either):
        return any(satisfies(found, option) for option in expected.options)
    if isinstance(expected, LanesPattern):
        return type is _pattern_type(expected) and _lanes_match(value, expected)
    if not isinstance(type, RefType):
        return False
    if isinstance(expected, NullRef):
        return value is NULL and _in_hierarchy(type, expected.heap)
    if isinstance(expected, HostRef):
        heap = AbstractHeap.EXTERN if expected.external else AbstractHeap.ANY
        return isinstance(value, HostValue) and value.payload == expected.number and _in_hierarchy(type, heap)
    return _in_hierarchy(type, expected.heap) and has_type(value, RefType(False, expected.heap))


def _pattern_type(pattern: LanesPattern) -> NumType:
    return V128 if len(pattern.lanes) > 1 else NumType(pattern.shape)


def _lanes_match(value: int, pattern: LanesPattern) -> bool:
    bits = _pattern_type(pattern).bits // len(pattern.lanes)
    for index, expected in enumerate(pattern.lanes):
        lane = value >> index * bits & (1 << bits) - 1
        if isinstance(expected, NanPattern):
            form = FORMATS[bits]
            # Any sign will do, and for an arithmetic NaN any payload whose first bit is set.
            lane &= form.canonical_nan if expected is NanPattern.ARITHMETIC else form.sign - 1
            expected = form.canonical_nan
        if lane != expected:
            return False
    return True


def spell(found: Typed) -> str:
    """A value as a script would write it after its type."""
    from wat.text.printer_atoms import print_number

    type, value = found
    if isinstance(type, NumType):
        return print_number(type, value)
    if isinstance(value, HostValue):
        return f"{'extern' if _in_hierarchy(type, AbstractHeap.EXTERN) else 'host'} {value.payload}"
    return "func" if isinstance(value, Function) else repr(value)


def show(values: Sequence[Typed]) -> str:
    """Values with their types, as in `42 : i32`."""
    spelled, types = " ".join(map(spell, values)), " ".join(str(value.type) for value in values)
    return f"{spelled} : {types}" if len(values) == 1 else f"[{spelled}] : [{types}]"


def as_pattern(found: Typed) -> str:
    """A value in the notation of an expected result."""
    return (
        f"({found.type}.const {spell(found)})" if isinstance(found.type, NumType) else f"(ref.{spell(found)})"
    )
