"""Converts between Python's values and the machine's, and makes host functions of Python's."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any

from interp.numerics import FORMATS, signed
from interp.store import I31, NULL, Aggregate, Exn, Function, HostFunction, HostValue, Value, has_type
from wat.matching import top_heap
from wat.types import F32, F64, V128, AbstractHeap, DefType, FuncType, RefType, ValType

_HIERARCHIES = {
    AbstractHeap.FUNC: (Function,),
    AbstractHeap.EXN: (Exn,),
    AbstractHeap.ANY: (Aggregate, I31, HostValue),
    AbstractHeap.EXTERN: (Aggregate, I31, HostValue),
}


def to_machine(type: ValType, value: object, what: str) -> Value:
    """Raises TypeError or ValueError, with a message about `what`, if the value does not fit."""
    if isinstance(type, RefType):
        return _reference(type, value, what)
    if type in (F32, F64) and isinstance(value, float):
        return FORMATS[type.bits].encode(value)
    if not isinstance(value, int):
        raise TypeError(f"{what} must be {type}, not {value!r}")
    if type in (F32, F64):
        if abs(value) > sys.float_info.max:
            raise ValueError(f"{what} is too large for {type}")
        return FORMATS[type.bits].from_integer(value)
    if not -(2 ** (type.bits - 1)) <= value < 2**type.bits:
        raise ValueError(f"{what} does not fit in {type}: {value}")
    return int(value) % 2**type.bits


def _reference(type: RefType, value: object, what: str) -> Value:
    classes = _HIERARCHIES[top_heap(type.heap)]
    if value is None or isinstance(value, classes):
        reference = NULL if value is None else value
    else:
        reference = HostValue(value)
    if not ((reference is NULL or isinstance(reference, classes)) and has_type(reference, type)):
        raise TypeError(f"{what} must be {type}, not {value!r}")
    return reference


def to_python(type: ValType, value: Value) -> Any:
    if isinstance(type, RefType):
        return None if value is NULL else value.payload if isinstance(value, HostValue) else value
    if type in (F32, F64):
        return FORMATS[type.bits].decode(value)
    return value if type is V128 else signed(value, type.bits)


def results_to_python(types: Sequence[ValType], values: Sequence[Value]) -> Any:
    """None, a value or a tuple, as a Python function would return."""
    results = tuple(map(to_python, types, values))
    return results[0] if len(results) == 1 else results or None


def host_function(type: DefType, name: str, function: Callable[..., Any]) -> HostFunction:
    assert isinstance(type.composite, FuncType)
    params, results = type.composite

    def run(*args: Value) -> list[Value]:
        returned = function(*map(to_python, params, args))
        values = returned if len(results) > 1 else [returned] * len(results)
        if not (isinstance(values, tuple | list) and len(values) == len(results)):
            raise TypeError(f"{name} must return {len(results)} values, not {returned!r}")
        return [to_machine(*pair, f"the result of {name}") for pair in zip(results, values, strict=True)]

    return HostFunction(type, name, run)
