"""Link a validated module to its imports, allocate its instance, and initialise it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from interp.errors import LinkError, Trap
from interp.machine import invoke
from interp.memory import OUT_OF_BOUNDS, Memory, PolicyRange
from interp.rules.tables import OUT_OF_BOUNDS as TABLE_BOUNDS
from interp.store import NULL, Cells, Extern, Function, Global, Instance, Table, Tag, Value, WasmFunction
from wat import ast, limits
from wat.errors import LimitError
from wat.matching import close, define_types, func_type, heap_matches, matches
from wat.types import (
    I32,
    PAGE_SIZE,
    DefType,
    ExternKind,
    FuncType,
    GlobalType,
    Limits,
    MemoryType,
    TableType,
)

ExternType = DefType | TableType | MemoryType | GlobalType


def instantiate(
    module: ast.Module,
    resolve: Callable[[ast.Import], Extern],
    call: Callable[[Function, Sequence[Value]], object] = invoke,
) -> Instance:
    """Make an instance.

    `resolve` supplies each import or raises a LinkError, and `call` runs the start function.
    """
    instance = Instance(module, define_types(module.types))
    for entry in module.imports:
        extern = resolve(entry)
        _check_import(instance, entry, extern)
        _space(instance, entry.kind).append(extern)
    _allocate(instance)
    for export in module.exports:
        instance.exports[export.name] = _space(instance, export.kind)[export.target]
    _apply_policies(instance)
    _copy_segments(instance)
    if module.start:
        call(instance.funcs[module.start.func], ())
    return instance


def import_type(entry: ast.Import, types: Sequence[DefType]) -> ExternType:
    """The closed type that an import asks for."""
    return _closed(entry.type, types)


def export_types(module: ast.Module, types: Sequence[DefType]) -> list[ExternType]:
    """The closed type of each export, without instantiating the module."""
    spaces = {kind: module.index_space(kind) for kind in ExternKind}
    return [_closed(spaces[export.kind][export.target], types) for export in module.exports]


def _closed(type: int | TableType | MemoryType | GlobalType, types: Sequence[DefType]) -> ExternType:
    match type:
        case int():
            return types[type]
        case TableType():
            return type._replace(element=close(type.element, types))
        case GlobalType():
            return type._replace(value=close(type.value, types))
    return type


def _space(instance: Instance, kind: ExternKind) -> list[Any]:
    spaces: tuple[list[Any], ...]
    spaces = (instance.funcs, instance.tables, instance.memories, instance.globals, instance.tags)
    return spaces[list(ExternKind).index(kind)]


def _within(size: int, maximum: int | None, wanted: Limits) -> bool:
    return size >= wanted.min and (wanted.max is None or (maximum is not None and maximum <= wanted.max))


def _satisfies(extern: Extern, kind: ExternKind, wanted: object) -> bool:
    match extern, wanted:
        case Function(), DefType():
            return kind is ExternKind.FUNC and heap_matches(extern.type, wanted)
        case Tag(), DefType():
            return kind is ExternKind.TAG and extern.type is wanted
        case Table(), TableType():
            fits = _within(len(extern.values), extern.type.limits.max, wanted.limits)
            return fits and (extern.type.address, extern.type.element) == (wanted.address, wanted.element)
        case Memory(), MemoryType():
            fits = _within(extern.size // PAGE_SIZE, extern.type.limits.max, wanted.limits)
            return fits and (extern.type.address, extern.type.shared) == (wanted.address, wanted.shared)
        case Global(), GlobalType():
            if wanted.mutable or extern.type.mutable:
                return extern.type == wanted
            return matches(extern.type.value, wanted.value)
    return False


def describe_type(type: ExternType) -> str:
    if isinstance(type, DefType):
        return str(type.composite)
    if isinstance(type, GlobalType):
        return f"(mut {type.value})" if type.mutable else str(type.value)
    last = type.element if isinstance(type, TableType) else "shared" if type.shared else None
    words = [type.address, *type.limits, last]
    return " ".join(str(word) for word in words if word is not None and word is not I32)


def _check_import(instance: Instance, entry: ast.Import, extern: Extern) -> None:
    wanted = import_type(entry, instance.types)
    if not _satisfies(extern, entry.kind, wanted):
        found = "func" if isinstance(extern, Function) else type(extern).__name__.lower()
        raise LinkError(
            f'incompatible import type for "{entry.module}" "{entry.name}": '
            f"expected {entry.kind} {describe_type(wanted)}, got {found} {describe_type(extern.type)}",
            instance.module.locate(entry.at),
        )


def evaluate(instance: Instance, expr: ast.Expr) -> Value:
    """Run a constant expression, as the body of a function with one result of no particular type."""
    if len(expr.instrs) == 1:  # A module may have thousands of these two kinds.
        opcode, args = expr.instrs[0]
        if opcode.name == "ref.func":
            return instance.funcs[args[0]]
        if opcode.name.endswith(".const"):
            return args[0]
    syntax = ast.Func(0, (), expr, instance.module.at)
    return invoke(WasmFunction(func_type(FuncType((), (I32,))), "constant", instance, -1, syntax), ())[0]


def _allocate(instance: Instance) -> None:
    module, types = instance.module, instance.types
    exported = {(e.kind, e.target): e.name for e in reversed(module.exports)}
    for index, func in enumerate(module.funcs, len(instance.funcs)):
        name = module.names.funcs.get(index) or exported.get((ExternKind.FUNC, index)) or f"func[{index}]"
        instance.funcs.append(WasmFunction(types[func.type], name, instance, index, func))
    instance.tags += [Tag(types[tag.type], i) for i, tag in enumerate(module.tags, len(instance.tags))]
    for index, variable in enumerate(module.globals, len(instance.globals)):
        name = (
            module.names.globals.get(index) or exported.get((ExternKind.GLOBAL, index)) or f"global[{index}]"
        )
        closed = variable.type._replace(value=close(variable.type.value, types))
        instance.globals.append(Global(closed, evaluate(instance, variable.init), name))
    room = limits.TABLE_ELEMENTS
    for table in module.tables:
        room -= table.type.limits.min
        if room < 0:
            message = f"the tables of a module may hold {limits.TABLE_ELEMENTS} elements at most"
            raise LimitError(message, module.locate(table.at))
        value = evaluate(instance, table.init) if table.init else NULL
        type = table.type._replace(element=close(table.type.element, types))
        instance.tables.append(Table(type, [value] * type.limits.min))
    for memory in module.memories:
        if memory.type.limits.min > limits.MEMORY_PAGES:
            raise LimitError(
                f"a memory may have {limits.MEMORY_PAGES} pages at most", module.locate(memory.at)
            )
        instance.memories.append(Memory(memory.type))
    instance.elems += [Cells([evaluate(instance, item) for item in elem.items]) for elem in module.elems]
    instance.datas += [Cells([data.content]) for data in module.datas]


def _apply_policies(instance: Instance) -> None:
    """Attach the dialect's ranges to their memories. A bad one leaves all memories untouched."""
    checked = []
    for policy in instance.module.policies:
        memory, location = instance.memories[policy.memory], instance.module.locate(policy.at)
        low, high = evaluate(instance, policy.low), evaluate(instance, policy.high)
        byte = evaluate(instance, policy.fill) if policy.fill else None
        what = f"{policy.level.value} range {low}..{high}"
        if low > high:
            raise LinkError(f"reversed {what}: the lowest address comes first", location)
        if high >= memory.size:
            raise LinkError(f"out of bounds {what}: the memory has {memory.size} bytes", location)
        if byte is not None and 0xFF < byte < 2**32 - 0x80:
            raise LinkError(f"fill value {byte} of {what} is not a byte", location)
        checked.append((memory, PolicyRange(policy.level, low, high + 1, byte is not None), byte))
    for memory, span, byte in checked:
        memory.policy.append(span)
        if byte is not None:
            memory.fill(span.start, span.stop - span.start, byte & 0xFF)


def _copy_segments(instance: Instance) -> None:
    module = instance.module
    for elem, segment in zip(module.elems, instance.elems, strict=True):
        if elem.active:
            table, start = instance.tables[elem.active.target], evaluate(instance, elem.active.offset)
            if start + len(segment.values) > len(table.values):
                raise Trap(TABLE_BOUNDS, module.locate(elem.at))
            table.values[start : start + len(segment.values)] = segment.values
        if elem.active or elem.declarative:
            segment.values.clear()
    for data, segment in zip(module.datas, instance.datas, strict=True):
        if data.active:
            memory, start = instance.memories[data.active.target], evaluate(instance, data.active.offset)
            if start + len(data.content) > memory.size:
                raise Trap(OUT_OF_BOUNDS, module.locate(data.at))
            memory.write(start, data.content)
            segment.values[0] = b""
