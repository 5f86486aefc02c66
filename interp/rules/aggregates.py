"""Rules for the structures and arrays of the garbage-collected heap."""

from __future__ import annotations

from interp.domain import Use
from interp.errors import Exhaustion
from interp.frame import Machine
from interp.memory import OUT_OF_BOUNDS as MEMORY_BOUNDS
from interp.numerics import OPERATORS
from interp.rules.definition import RuleSet, access, copy_cells, length, non_null
from interp.rules.tables import OUT_OF_BOUNDS as TABLE_BOUNDS
from interp.store import Aggregate, Cells, Value, default_value
from wat import limits
from wat.types import ArrayType, DefType, PackedType, RefType, StorageType, StructType

rules = RuleSet()

OUT_OF_BOUNDS = "out of bounds array access"
_AND, _MUL = OPERATORS["i32.and"], OPERATORS["i64.mul"]


def storage_type(type: DefType, field: int = 0) -> StorageType:
    """The type of a structure's field, or of an array's elements."""
    if isinstance(type.composite, StructType):
        return type.composite.fields[field].storage
    assert isinstance(type.composite, ArrayType)
    return type.composite.element.storage


def _pack(m: Machine, storage: StorageType, value: Value) -> Value:
    return m.domain.compute(_AND, value, 2**storage.bits - 1) if isinstance(storage, PackedType) else value


def _unpack_signed(m: Machine, storage: StorageType, value: Value) -> Value:
    assert isinstance(storage, PackedType)
    return m.domain.compute(OPERATORS[f"i32.extend{storage.bits}_s"], value)


def _object(m: Machine, reference: Value, kind: str) -> Value:
    """The object of an access: observed like an address, and not null."""
    m.domain.observe(Use.ADDRESS, reference)
    return non_null(m, reference, f"null {kind} reference")


@rules.define("struct.new", results=1)
def struct_new(m: Machine, type: DefType, *values: Value) -> Value:
    packed = [_pack(m, storage_type(type, field), value) for field, value in enumerate(values)]
    return m.domain.allocate(Aggregate(type, packed))


@rules.define("struct.new_default", results=1)
def struct_new_default(m: Machine, type: DefType) -> Value:
    assert isinstance(type.composite, StructType)
    return struct_new(m, type, *(default_value(field.storage) for field in type.composite.fields))


@rules.define("struct.get", "struct.get_u", results=1)
def struct_get(m: Machine, type: DefType, field: int, reference: Value) -> Value:
    return m.domain.get(_object(m, reference, "structure"), field, 1)[0]


@rules.define("struct.get_s", results=1)
def struct_get_s(m: Machine, type: DefType, field: int, reference: Value) -> Value:
    return _unpack_signed(m, storage_type(type, field), struct_get(m, type, field, reference))


@rules.define("struct.set")
def struct_set(m: Machine, type: DefType, field: int, reference: Value, value: Value) -> None:
    m.domain.set(_object(m, reference, "structure"), field, [_pack(m, storage_type(type, field), value)])


@rules.define("array.new", results=1)
def array_new(m: Machine, type: DefType, value: Value, count: Value) -> Value:
    count = m.domain.choose(Use.SIZE, count)
    if count > limits.ARRAY_ELEMENTS:
        raise Exhaustion(f"array of {count} elements; the limit is {limits.ARRAY_ELEMENTS}")
    return m.domain.allocate(Aggregate(type, [_pack(m, storage_type(type), value)] * count))


@rules.define("array.new_default", results=1)
def array_new_default(m: Machine, type: DefType, count: Value) -> Value:
    return array_new(m, type, default_value(storage_type(type)), count)


@rules.define("array.new_fixed", results=1)
def array_new_fixed(m: Machine, type: DefType, count: int, *values: Value) -> Value:
    return m.domain.allocate(Aggregate(type, [_pack(m, storage_type(type), value) for value in values]))


def _from_data(m: Machine, type: DefType, data: Cells, start: Value, count: Value) -> list[Value]:
    storage, content = storage_type(type), m.domain.contents(data)[0]
    assert not isinstance(storage, RefType)
    size = storage.bits // 8
    m.domain.observe(Use.SIZE, count)  # first, or a secret count would be blamed on the product below
    access(m, m.domain.compute(_MUL, count, size), (start, len(content), MEMORY_BOUNDS))
    count, start = m.domain.choose(Use.SIZE, count), m.domain.choose(Use.ADDRESS, start)
    return [
        int.from_bytes(content[at : at + size], "little") for at in range(start, start + count * size, size)
    ]


@rules.define("array.new_data", results=1)
def array_new_data(m: Machine, type: DefType, data: Cells, start: Value, count: Value) -> Value:
    return m.domain.allocate(Aggregate(type, _from_data(m, type, data, start, count)))


@rules.define("array.new_elem", results=1)
def array_new_elem(m: Machine, type: DefType, segment: Cells, start: Value, count: Value) -> Value:
    access(m, count, (start, length(m, segment), TABLE_BOUNDS))
    values = m.domain.get(segment, start, m.domain.choose(Use.SIZE, count))
    return m.domain.allocate(Aggregate(type, list(values)))


@rules.define("array.len", results=1)
def array_len(m: Machine, reference: Value) -> Value:
    return length(m, _object(m, reference, "array"))


@rules.define("array.get", "array.get_u", results=1)
def array_get(m: Machine, type: DefType, reference: Value, index: Value) -> Value:
    array = _object(m, reference, "array")
    access(m, 1, (index, length(m, array), OUT_OF_BOUNDS))
    return m.domain.get(array, index, 1)[0]


@rules.define("array.get_s", results=1)
def array_get_s(m: Machine, type: DefType, reference: Value, index: Value) -> Value:
    return _unpack_signed(m, storage_type(type), array_get(m, type, reference, index))


@rules.define("array.set")
def array_set(m: Machine, type: DefType, reference: Value, index: Value, value: Value) -> None:
    array_fill(m, type, reference, index, value, 1)


@rules.define("array.fill")
def array_fill(m: Machine, type: DefType, reference: Value, index: Value, value: Value, count: Value) -> None:
    array = _object(m, reference, "array")
    access(m, count, (index, length(m, array), OUT_OF_BOUNDS))
    m.domain.set(array, index, [_pack(m, storage_type(type), value)] * m.domain.choose(Use.SIZE, count))


@rules.define("array.copy")
def array_copy(
    m: Machine, type: DefType, _: DefType, to: Value, index: Value, from_: Value, start: Value, count: Value
) -> None:
    m.domain.observe(Use.ADDRESS, from_)
    array, source = _object(m, to, "array"), _object(m, from_, "array")
    access(m, count, (index, length(m, array), OUT_OF_BOUNDS), (start, length(m, source), OUT_OF_BOUNDS))
    copy_cells(m, array, index, source, start, count)


@rules.define("array.init_data")
def array_init_data(
    m: Machine, type: DefType, data: Cells, reference: Value, index: Value, start: Value, count: Value
) -> None:
    array = _object(m, reference, "array")
    m.domain.observe(Use.ADDRESS, start)
    access(m, count, (index, length(m, array), OUT_OF_BOUNDS))
    m.domain.set(array, index, _from_data(m, type, data, start, count))


@rules.define("array.init_elem")
def array_init_elem(
    m: Machine, type: DefType, segment: Cells, reference: Value, index: Value, start: Value, count: Value
) -> None:
    array = _object(m, reference, "array")
    access(m, count, (index, length(m, array), OUT_OF_BOUNDS), (start, length(m, segment), TABLE_BOUNDS))
    copy_cells(m, array, index, segment, start, count)
