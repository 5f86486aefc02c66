"""Builds, for a module, a second one through which JavaScript can reach its exports without loss.

JavaScript cannot hold a vector or a reference to an exception, and it may change the bits of a NaN. So an
adapter passes a float as its bits, a vector as two halves, and such a reference as whether it is null.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from wat import ast
from wat.instructions import OPCODES
from wat.types import F32, F64, I32, I64, V128, AbstractHeap, ExternKind, FuncType, NumType, SubType, ValType

_CARRIERS: dict[str, tuple[ValType, ...]] = {"f32": (I32,), "f64": (I64,), "v128": (I64, I64), "exn": (I32,)}


class Entry(NamedTuple):
    """An export that a script can invoke, or a global, which counts as a function without parameters."""

    export: ast.Export
    type: Any  # as an import of it would declare
    signature: FuncType


def tag(type: ValType) -> str:
    """What the harness calls a type."""
    if isinstance(type, NumType):
        return str(type)
    return "exn" if type.heap in (AbstractHeap.EXN, AbstractHeap.NOEXN) else "ref"


def entries(module: ast.Module) -> Iterator[Entry]:
    """Those of a valid module."""
    types = [type.composite for group in module.types for type in group.types]
    funcs, globals = module.index_space(ExternKind.FUNC), module.index_space(ExternKind.GLOBAL)
    for export in module.exports:
        if export.kind is ExternKind.FUNC:
            signature = types[funcs[export.target]]
            assert isinstance(signature, FuncType)
            yield Entry(export, funcs[export.target], signature)
        elif export.kind is ExternKind.GLOBAL:
            yield Entry(export, globals[export.target], FuncType((), (globals[export.target].value,)))


def adapter(module: ast.Module) -> ast.Module | None:
    """It imports the entries that need it from `original`, and exports a function under each one's name.

    It starts with the module's own types, so that each import has exactly the type of its export.
    """
    needy = [
        entry
        for entry in entries(module)
        if any(tag(type) in _CARRIERS for type in (*entry.signature.params, *entry.signature.results))
    ]
    first_type = sum(len(group.types) for group in module.types)
    first_func = sum(entry.export.kind is ExternKind.FUNC for entry in needy)
    counts = dict.fromkeys(ExternKind, 0)
    types, imports, funcs, exports = list(module.types), [], [], []
    for index, (export, type, signature) in enumerate(needy):
        use = _instr("call" if export.kind is ExternKind.FUNC else "global.get", counts[export.kind])
        counts[export.kind] += 1
        carried = FuncType(_carriers(signature.params), _carriers(signature.results))
        types.append(ast.RecGroup((SubType(True, (), carried),), 0))
        imports.append(ast.Import("original", export.name, export.kind, type, 0))
        code = list(_body(signature, use))
        results = tuple((1, result) for result in signature.results)
        funcs.append(ast.Func(first_type + index, results, ast.Expr(code, [0] * len(code)), 0))
        exports.append(ast.Export(export.name, ExternKind.FUNC, first_func + index, 0))
    if not needy:
        return None
    return ast.Module(
        module.source, types=tuple(types), imports=tuple(imports), funcs=tuple(funcs), exports=tuple(exports)
    )


def _carriers(types: Sequence[ValType]) -> tuple[ValType, ...]:
    return tuple(carrier for type in types for carrier in _CARRIERS.get(tag(type), (type,)))


def _instr(name: str, *args: object) -> ast.Instr:
    return ast.Instr(OPCODES[name], args)


def _body(signature: FuncType, use: ast.Instr) -> Iterator[ast.Instr]:
    local = 0
    for param in signature.params:
        yield from _taken(param, local)
        local += len(_carriers([param]))
    yield use
    for index in reversed(range(len(signature.results))):
        yield _instr("local.set", local + index)
    for index, result in enumerate(signature.results):
        yield from _given(result, local + index)


def _taken(type: ValType, local: int) -> list[ast.Instr]:
    """The code that makes a value from its carriers. The only exception that a script can pass is null."""
    get = _instr("local.get", local)
    if type in (F32, F64):
        return [get, _instr(f"{type}.reinterpret_{_carriers([type])[0]}")]
    if type is V128:
        return [get, _instr("i64x2.splat"), _instr("local.get", local + 1), _instr("i64x2.replace_lane", 1)]
    if tag(type) == "exn":
        null = _instr("ref.null", AbstractHeap.NOEXN)
        return [null] if isinstance(type, NumType) or type.nullable else [_instr("unreachable")]
    return [get]


def _given(type: ValType, local: int) -> list[ast.Instr]:
    get = _instr("local.get", local)
    if type in (F32, F64):
        return [get, _instr(f"{_carriers([type])[0]}.reinterpret_{type}")]
    if type is V128:
        return [get, _instr("i64x2.extract_lane", 0), get, _instr("i64x2.extract_lane", 1)]
    return [get, _instr("ref.is_null")] if tag(type) == "exn" else [get]
