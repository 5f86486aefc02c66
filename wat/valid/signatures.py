"""The typing rules of instructions whose type follows from their immediates and the module alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from wat.ast import Instr, MemArg
from wat.errors import InvalidError
from wat.features import Feature
from wat.matching import matches, top_heap
from wat.opcode import Immediate
from wat.types import FUNCREF, I32, I64, FieldType, HeapType, NumType, PackedType, RefType, ValType
from wat.valid.context import Context, defaultable, lookup, require

Signature: TypeAlias = tuple[Sequence[ValType], Sequence[ValType]]  # parameters and results


def signature(context: Context, instr: Instr) -> Signature:
    """Check an instruction's immediates, and give its type."""
    opcode, args = instr
    if opcode.params is None or opcode.results is None:
        return _RULES[opcode.name](context, *args)
    params = opcode.params
    for kind, arg in zip(opcode.immediates, args, strict=True):
        if kind is Immediate.MEMARG:
            if opcode.feature is Feature.THREADS and 2**arg.align != opcode.access:
                context.memory(arg.memory)
                raise InvalidError(f"atomic alignment must be natural: {2**arg.align} is not {opcode.access}")
            params = (_address(context, arg, opcode.access), *params[1:])
        elif kind is Immediate.LANE:
            require(arg < opcode.lanes, f"invalid lane index {arg}: it must be below {opcode.lanes}")
        elif kind is Immediate.SHUFFLE:
            require(max(arg) < 32, f"invalid lane index {max(arg)}: it must be below 32")
        elif kind is Immediate.DATA:
            context.data(arg)
        elif kind is Immediate.ELEM:
            context.elem(arg)
    return params, opcode.results


# Calls and globals


def _call_indirect(context: Context, type_index: int, table_index: int) -> Signature:
    table = context.table(table_index)
    params, results = context.func_type(type_index)
    context.require_match([table.element], [FUNCREF], "the table's element type")
    return (*params, table.address), results


def _call_ref(context: Context, index: int) -> Signature:
    params, results = context.func_type(index)
    return (*params, _nullable(context, index)), results


def _global_set(context: Context, index: int) -> Signature:
    mutable, t = context.global_(index)
    require(mutable, f"immutable global {index}")
    return [t], []


# Memories and tables


def _address(context: Context, memarg: MemArg, access: int) -> NumType:
    address = context.memory(memarg.memory).address
    if memarg.align >= access.bit_length():
        raise InvalidError(
            f"alignment must not be larger than natural: {2**memarg.align} for an access of size {access}"
        )
    if memarg.offset >> address.bits:
        raise InvalidError(f"offset out of range: {memarg.offset} does not fit in {address}")
    return address


def _copy(destination: NumType, source: NumType) -> Signature:
    return [destination, source, I64 if destination is source is I64 else I32], []


def _memory_grow(context: Context, index: int) -> Signature:
    address = context.memory(index).address
    return [address], [address]


def _memory_fill(context: Context, index: int) -> Signature:
    address = context.memory(index).address
    return [address, I32, address], []


def _memory_init(context: Context, data: int, index: int) -> Signature:
    address = context.memory(index).address
    context.data(data)
    return [address, I32, I32], []


def _table_get(context: Context, index: int) -> Signature:
    address, _, element = context.table(index)
    return [address], [element]


def _table_set(context: Context, index: int) -> Signature:
    address, _, element = context.table(index)
    return [address, element], []


def _table_grow(context: Context, index: int) -> Signature:
    address, _, element = context.table(index)
    return [element, address], [address]


def _table_fill(context: Context, index: int) -> Signature:
    address, _, element = context.table(index)
    return [address, element, address], []


def _table_copy(context: Context, destination_index: int, source_index: int) -> Signature:
    destination, source = context.table(destination_index), context.table(source_index)
    context.require_match([source.element], [destination.element], "the source's element type")
    return _copy(destination.address, source.address)


def _table_init(context: Context, elem: int, index: int) -> Signature:
    address, _, element = context.table(index)
    context.require_match([context.elem(elem)], [element], "the segment's type")
    return [address, I32, I32], []


# References


def _ref(context: Context, index: int) -> RefType:
    return RefType(False, context.type(index))


def _nullable(context: Context, heap: HeapType) -> RefType:
    return context.close(RefType(True, heap))


def _ref_func(context: Context, index: int) -> Signature:
    type_index = lookup(context.funcs, index, "function")
    require(
        index in context.refs,
        f"undeclared function reference {index}: declare it with (elem declare func {index})",
    )
    return [], [_ref(context, type_index)]


def _top(context: Context, t: RefType) -> RefType:
    return RefType(True, top_heap(context.close(t).heap))


# Structures and arrays


def unpacked(field: FieldType) -> ValType:
    return I32 if isinstance(field.storage, PackedType) else field.storage


def _read(field: FieldType, extend: bool) -> ValType:
    if isinstance(field.storage, PackedType):
        require(extend, "field is packed: read it with get_s or get_u")
    else:
        require(not extend, "field is unpacked: read it with get")
    return unpacked(field)


def _field(context: Context, index: int, field: int) -> FieldType:
    return lookup(context.struct_fields(index), field, "field")


def _struct_new_default(context: Context, index: int) -> Signature:
    for number, field in enumerate(context.struct_fields(index)):
        require(defaultable(field.storage), f"field type is not defaultable: field {number} cannot be null")
    return [], [_ref(context, index)]


def _struct_get(context: Context, index: int, field: int, extend: bool = False) -> Signature:
    return [_nullable(context, index)], [_read(_field(context, index, field), extend)]


def _struct_set(context: Context, index: int, number: int) -> Signature:
    field = _field(context, index, number)
    require(field.mutable, f"immutable field {number} of type {index}")
    return [_nullable(context, index), unpacked(field)], []


def _writable(context: Context, index: int) -> FieldType:
    element = context.array_element(index)
    require(element.mutable, f"immutable array type {index}")
    return element


def _from_data(context: Context, element: FieldType, data: int) -> None:
    require(not isinstance(element.storage, RefType), "array type is not numeric or vector")
    context.data(data)


def _from_elem(context: Context, element: FieldType, elem: int) -> None:
    context.require_match([context.elem(elem)], [element.storage], "the segment's type")


def _array_new_default(context: Context, index: int) -> Signature:
    element = context.array_element(index)
    require(defaultable(element.storage), "array type is not defaultable: its elements cannot be null")
    return [I32], [_ref(context, index)]


def _array_new_data(context: Context, index: int, data: int) -> Signature:
    _from_data(context, context.array_element(index), data)
    return [I32, I32], [_ref(context, index)]


def _array_new_elem(context: Context, index: int, elem: int) -> Signature:
    _from_elem(context, context.array_element(index), elem)
    return [I32, I32], [_ref(context, index)]


def _array_get(context: Context, index: int, extend: bool = False) -> Signature:
    return [_nullable(context, index), I32], [_read(context.array_element(index), extend)]


def _array_copy(context: Context, destination: int, source: int) -> Signature:
    expected, actual = _writable(context, destination).storage, context.array_element(source).storage
    if not matches(actual, expected):
        raise InvalidError(
            f"array types do not match: cannot copy {context.show([actual])} to {context.show([expected])}"
        )
    return [_nullable(context, destination), I32, _nullable(context, source), I32, I32], []


def _array_init_data(context: Context, index: int, data: int) -> Signature:
    _from_data(context, _writable(context, index), data)
    return [_nullable(context, index), I32, I32, I32], []


def _array_init_elem(context: Context, index: int, elem: int) -> Signature:
    _from_elem(context, _writable(context, index), elem)
    return [_nullable(context, index), I32, I32, I32], []


_RULES: dict[str, Callable[..., Signature]] = {
    "call": Context.func,
    "call_indirect": _call_indirect,
    "call_ref": _call_ref,
    "global.get": lambda c, x: ([], [c.global_(x).value]),
    "global.set": _global_set,
    "memory.size": lambda c, x: ([], [c.memory(x).address]),
    "memory.grow": _memory_grow,
    "memory.fill": _memory_fill,
    "memory.copy": lambda c, x, y: _copy(c.memory(x).address, c.memory(y).address),
    "memory.init": _memory_init,
    "table.get": _table_get,
    "table.set": _table_set,
    "table.size": lambda c, x: ([], [c.table(x).address]),
    "table.grow": _table_grow,
    "table.fill": _table_fill,
    "table.copy": _table_copy,
    "table.init": _table_init,
    "ref.null": lambda c, heap: ([], [_nullable(c, heap)]),
    "ref.func": _ref_func,
    "ref.test": lambda c, t: ([_top(c, t)], [I32]),
    "ref.cast": lambda c, t: ([_top(c, t)], [c.close(t)]),
    "struct.new": lambda c, x: ([unpacked(field) for field in c.struct_fields(x)], [_ref(c, x)]),
    "struct.new_default": _struct_new_default,
    "struct.get": _struct_get,
    "struct.get_s": lambda c, x, y: _struct_get(c, x, y, extend=True),
    "struct.get_u": lambda c, x, y: _struct_get(c, x, y, extend=True),
    "struct.set": _struct_set,
    "array.new": lambda c, x: ([unpacked(c.array_element(x)), I32], [_ref(c, x)]),
    "array.new_default": _array_new_default,
    "array.new_data": _array_new_data,
    "array.new_elem": _array_new_elem,
    "array.get": _array_get,
    "array.get_s": lambda c, x: _array_get(c, x, extend=True),
    "array.get_u": lambda c, x: _array_get(c, x, extend=True),
    "array.set": lambda c, x: ([_nullable(c, x), I32, unpacked(_writable(c, x))], []),
    "array.fill": lambda c, x: ([_nullable(c, x), I32, unpacked(_writable(c, x)), I32], []),
    "array.copy": _array_copy,
    "array.init_data": _array_init_data,
    "array.init_elem": _array_init_elem,
}
