"""Finds out what the source calls a function's parameters, from DWARF or from the module's own names."""

from __future__ import annotations

from relwat.harness.parts import Part
from relwat.places import Places
from wat.record import NamedTuple
from wat.types import ExternKind, ValType


class Parameter(NamedTuple):
    type: ValType
    name: str | None
    pointer: bool | None = None  # None if nothing says
    read_only: bool = False


def parameters(part: Part, function: int, places: Places) -> list[Parameter]:
    module, types = part.module, part.signature_of(function).params
    index, dwarf = function - len(module.imported(ExternKind.FUNC)), places.dwarf(module)
    declared = dwarf.parameters(module.funcs[index].at) if dwarf and types and index >= 0 else []
    # Slices and structures are passed in several parts, and then the lists cannot be lined up.
    if len(declared) == len(types):
        return [
            Parameter(type, name or None, *rest) for type, (name, *rest) in zip(types, declared, strict=True)
        ]
    names = module.names.locals.get(function, {})
    return [Parameter(type, names.get(position)) for position, type in enumerate(types)]
