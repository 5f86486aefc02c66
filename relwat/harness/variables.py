"""Creates the globals, tables and tags that modules import and nobody supplies."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from interp.store import Extern, Global, Table
from relwat.harness.assembly import Unit, bits_of, const, expression, link, op
from relwat.harness.causes import Guessed
from relwat.harness.memory import Memories
from relwat.harness.parts import Part, Program
from relwat.harness.rules import StubRules, full_name
from relwat.harness.syntax import StubRule
from wat import ast
from wat.ast import Import, Instr, Level, Module
from wat.errors import WasmError
from wat.source import Source
from wat.text.printer_atoms import string
from wat.types import I32, I64, ExternKind, GlobalType, Limits, NumType, RefType, TableType

_STACK_BYTES = 2**23
_STATIC_BYTES = 2**24  # for a relocatable module's data, beyond what it is known to need
_BASES = ("__memory_base", "__table_base")  # Each module has its own.
_LEVELS = [level.value for level in Level]


class OpenGlobal(NamedTuple):
    """An imported global that may hold any number. The driver sets it."""

    variable: Global
    level: Level
    is_stubbed: bool


class Variables:
    """What they are made in is added to `units`."""

    def __init__(self, program: Program, rules: StubRules, memories: Memories, units: list[Unit]) -> None:
        self._program, self._rules, self._memories, self._units = program, rules, memories, units
        self._made: dict[Hashable, Extern] = {}
        self._table_bases: dict[Part, int] = {}
        self._table_size = 1  # A pointer to a function is never 0.
        for part in program.parts:
            if any(entry.name == "__table_base" for entry in part.module.imports):
                self._table_bases[part] = self._table_size
                self._table_size += sum(len(elem.items) for elem in part.module.elems)
        self.open: list[OpenGlobal] = []
        self.guesses: dict[Global | Table, Guessed] = {}

    def supply(self, part: Part, entry: Import) -> Extern:
        if (key := self._key(part, entry)) not in self._made:
            self._made[key] = self._make(part, entry)
        return self._made[key]

    def _key(self, part: Part, entry: Import) -> Hashable:
        """Imports with one key are one object."""
        return *entry[:3], self._rules.find(part, entry), part if entry.name in _BASES else None

    def _make(self, part: Part, entry: Import) -> Extern:
        type = entry.type
        if isinstance(type, TableType):
            return self._table(part, entry, type)
        if isinstance(type, GlobalType):
            return self._global(part, entry, type)
        assert isinstance(type, int)
        return self._define(part, entry, tags=(ast.Tag(type, 0),))

    def _define(self, part: Part, entry: Import, **definition: Any) -> Extern:
        name = full_name(entry)
        exports = (ast.Export(name, entry.kind, 0, 0),)
        module = Module(Source("<host>", ""), types=part.module.types, exports=exports, **definition)
        self._units.append(link(module, (), f"The import {string(name)}."))
        return self._units[-1].instance.exports[name]

    def _table(self, part: Part, entry: Import, type: TableType) -> Extern:
        if not type.element.nullable:
            raise _needs_link(part, entry)
        least, most = max(type.limits.min, self._table_size * bool(self._table_bases)), type.limits.max
        limits = Limits(least if most is None else min(least, most), most)
        table = self._define(part, entry, tables=(ast.Table(type._replace(limits=limits), None, 0),))
        assert isinstance(table, Table)
        if entry.name != "__indirect_function_table":  # By convention the modules fill this one themselves.
            self.guesses[table] = Guessed(full_name(entry), entry.kind, is_reference=True)
        return table

    def _global(self, part: Part, entry: Import, type: GlobalType) -> Extern:
        rule, value = self._rules.find(part, entry), type.value
        if rule and rule.where:
            raise rule.behaviour.error(
                f"{full_name(entry)} is a global, so it can be a number, public or secret"
            )
        if isinstance(value, RefType) and (rule or not value.nullable):
            raise _needs_link(part, entry)
        given = None if isinstance(value, RefType) else self._given(part, entry, value, rule)
        initial: Instr = (
            op("ref.null", value.heap) if isinstance(value, RefType) else const(value, given or 0)
        )
        variable = self._define(part, entry, globals=(ast.Global(type, expression([initial]), 0),))
        assert isinstance(variable, Global)
        if given is not None:
            return variable
        if not (isinstance(value, RefType) or self._is_needed_early(self._key(part, entry))):
            self.open.append(
                OpenGlobal(variable, Level(rule.behaviour.text) if rule else Level.PUBLIC, bool(rule))
            )
        elif rule:
            raise rule.behaviour.error(
                f"{full_name(entry)} needs a definite value to instantiate the module with"
            )
        else:
            self.guesses[variable] = Guessed(full_name(entry), entry.kind, isinstance(value, RefType))
        return variable

    def _given(self, part: Part, entry: Import, type: NumType, rule: StubRule | None) -> int | None:
        """The number that the user or a convention of linkers gives to a global."""
        if rule:
            return None if rule.behaviour.text in _LEVELS else bits_of(rule.behaviour, type)
        if type not in (I32, I64) or entry.name not in ("__stack_pointer", *_BASES):
            return None
        if entry.name == "__table_base":
            return self._table_bases[part]
        memory, where = self._memories.first(part), part.module.locate(entry.at)
        if memory is None:
            return 0
        if entry.name == "__stack_pointer":
            return self._memories.reserve(memory, _STACK_BYTES, memory.size // 4, where)[1]
        return self._memories.reserve(memory, part.static_size() + _STATIC_BYTES, part.static_size(), where)[
            0
        ]

    def _is_needed_early(self, key: Hashable) -> bool:
        """Whether the instantiation of any module reads a global, by whichever way it gets there."""
        parts = self._program.parts
        return any(self._leads_to(key, part, index) for part in parts for index in part.constant_globals)

    def _leads_to(self, key: Hashable, part: Part, index: int) -> bool:
        imports = part.module.imported(ExternKind.GLOBAL)
        if index >= len(imports):
            return False
        entry = imports[index]
        supplier = None if self._rules.find(part, entry) else self._program.supplier(part, entry)
        if supplier:
            return self._leads_to(key, supplier, supplier.exports[entry.name].target)
        return self._key(part, entry) == key


def _needs_link(part: Part, entry: Import) -> WasmError:
    message = f"{full_name(entry)} holds a reference that cannot be made up; supply it with --link"
    return WasmError(message, part.module.locate(entry.at))
