"""Rules for tables."""

from __future__ import annotations

from interp.domain import Use
from interp.frame import Machine
from interp.rules.definition import FITS, RuleSet, access, copy_cells, length
from interp.store import Cells, Table, Value
from wat import limits

rules = RuleSet()

OUT_OF_BOUNDS = "out of bounds table access"


@rules.define("table.get", results=1)
def table_get(m: Machine, table: Table, index: Value) -> Value:
    access(m, 1, (index, length(m, table), OUT_OF_BOUNDS))
    return m.domain.get(table, index, 1)[0]


@rules.define("table.set")
def table_set(m: Machine, table: Table, index: Value, reference: Value) -> None:
    table_fill(m, table, index, reference, 1)


@rules.define("table.size", results=1)
def table_size(m: Machine, table: Table) -> Value:
    return length(m, table)


@rules.define("table.grow", results=1)
def table_grow(m: Machine, table: Table, reference: Value, delta: Value) -> Value:
    m.domain.observe(Use.SIZE, delta)
    size, declared = length(m, table), table.type.limits.max
    ceiling = limits.TABLE_ELEMENTS if declared is None else min(declared, limits.TABLE_ELEMENTS)
    if not m.domain.choose(Use.SIZE, m.domain.compute(FITS, size, delta, ceiling)):
        return 2**table.type.address.bits - 1
    added = [reference] * m.domain.choose(Use.SIZE, delta)
    m.domain.mutable(table).extend(added)
    return size


@rules.define("table.fill")
def table_fill(m: Machine, table: Table, index: Value, reference: Value, count: Value) -> None:
    access(m, count, (index, length(m, table), OUT_OF_BOUNDS))
    m.domain.set(table, index, [reference] * m.domain.choose(Use.SIZE, count))


@rules.define("table.copy")
def table_copy(m: Machine, table: Table, source: Cells, index: Value, start: Value, count: Value) -> None:
    access(m, count, (index, length(m, table), OUT_OF_BOUNDS), (start, length(m, source), OUT_OF_BOUNDS))
    copy_cells(m, table, index, source, start, count)


@rules.define("table.init")
def table_init(m: Machine, segment: Cells, table: Table, index: Value, start: Value, count: Value) -> None:
    table_copy(m, table, segment, index, start, count)


@rules.define("elem.drop")
def elem_drop(m: Machine, segment: Cells) -> None:
    m.domain.mutable(segment).clear()
