"""Plays the host: for each name that a module imports from, a module that exports all that it asks for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relwat.check.functions import Fields, Functions
from relwat.check.memory import SharedMemory
from relwat.check.parts import Part, Program
from relwat.check.syntax import Setting, Word
from relwat.check.text import bits_of, const, imported, registered
from relwat.script.errors import choices, quoted
from wat.ast import Import, Level
from wat.errors import WasmError
from wat.text.printer_atoms import identifier, mutable_type, sized_type, string
from wat.types import I32, I64, ExternKind, GlobalType, Limits, NumType, RefType, TableType

_STACK_BYTES = 2**23
_STATIC_BYTES = 2**24  # for a relocatable module's data, beyond what it is known to need
_LEVELS = [level.value for level in Level]


class Unknown(NamedTuple):
    """An imported global that may hold any number. The driver sets it."""

    alias: str
    entry: Import
    type: NumType
    level: Level


class Host:
    def __init__(self, program: Program, memory: SharedMemory, stubs: Sequence[Setting]) -> None:
        self._program, self._memory = program, memory
        self._stubs = _match(stubs, [entry for part in program.parts for entry in part.module.imports])
        self._made: dict[tuple[str, str], str] = {}  # who exports each table, memory, global and tag so far
        self._table_bases: dict[Part, int] = {}
        self._table_size = 1  # A pointer to a function is never 0.
        for part in program.parts:
            if any(entry.name == "__table_base" for entry in part.module.imports):
                self._table_bases[part] = self._table_size
                self._table_size += sum(len(elem.items) for elem in part.module.elems)
        self.functions = Functions(memory)
        self.memory_bases: dict[Part, int] = {}
        self.unknowns: list[Unknown] = []
        self.notes: list[str] = []
        self.commands = {part: list(self._serve(part)) for part in program.parts}  # to run just before it

    def _serve(self, part: Part) -> Iterator[str]:
        for namespace in dict.fromkeys(entry.module for entry in part.module.imports):
            entries = {entry.name: entry for entry in part.module.imports if entry.module == namespace}
            links = {self._link(part, entry) for entry in entries.values()}
            if len(links) == 1 and (link := links.pop()):
                yield f"(register {string(namespace)} {identifier(link.alias)})"
                continue
            alias = f"relwat.host.{self._program.parts.index(part)}.{namespace}"
            imports, definitions = list[str](), list[str]()
            for entry in entries.values():
                fields = self._supply(part, entry, alias)
                imports += fields.imports
                definitions += fields.definitions
                definitions.append(
                    f"(export {string(entry.name)} ({entry.kind} {self._identifier(part, entry)}))"
                )
            lines = [*part.type_fields, *dict.fromkeys(imports), *definitions]
            yield registered(
                f"What {string(part.path)} imports from {string(namespace)}.", lines, namespace, alias
            )

    def _link(self, part: Part, entry: Import) -> Part | None:
        return None if (entry.module, entry.name) in self._stubs else self._program.supplier(part, entry)

    def _is_shared_memory(self, part: Part, entry: Import) -> bool:
        imports = enumerate(part.imports(ExternKind.MEMORY))
        return any(other == entry and index in self._memory.indices[part] for index, other in imports)

    def _identifier(self, part: Part, entry: Import) -> str:
        return (
            "$memory" if self._is_shared_memory(part, entry) else identifier(f"{entry.module}.{entry.name}")
        )

    def _supply(self, part: Part, entry: Import, alias: str) -> Fields:
        key, link = (entry.module, entry.name), self._link(part, entry)
        head = f"{entry.kind} {self._identifier(part, entry)}"
        if self._is_shared_memory(part, entry):
            return Fields([self._memory.field(early=True)], [])
        if link:
            return Fields([imported(link.alias, entry.name, f"{head} {_type(part, entry)}")], [])
        if entry.kind is ExternKind.FUNC:
            return self.functions.supply(part, entry, self._stubs.get(key))
        if isinstance(entry.type, GlobalType) and (level := self._level(entry)):
            entry = self._open(part, entry, entry.type, level, alias)
        if key in self._made and entry.name not in ("__memory_base", "__table_base"):
            return Fields([imported(self._made[key], entry.name, f"{head} {_type(part, entry)}")], [])
        self._made[key] = alias
        if isinstance(entry.type, TableType):
            return Fields([], [f"({head} {self._table(part, entry, entry.type)})"])
        value = f" {self._value(part, entry, entry.type)}" if isinstance(entry.type, GlobalType) else ""
        return Fields([], [f"({head} {_type(part, entry)}{value})"])

    # Tables

    def _table(self, part: Part, entry: Import, type: TableType) -> str:
        if not type.element.nullable:
            raise _needs_link(part, entry)
        if entry.name != "__indirect_function_table":
            self.notes.append(
                f"the imported table {entry.module}.{entry.name} holds only what the modules put in it"
            )
        least, most = max(type.limits.min, self._table_size * bool(self._table_bases)), type.limits.max
        return " ".join(
            sized_type(type._replace(limits=Limits(least if most is None else min(least, most), most)))
        )

    # Globals

    def _level(self, entry: Import) -> Level | None:
        """Code that reads a missing global is analysed for every value, unless instantiation needs one."""
        key, stub = (entry.module, entry.name), self._stubs.get((entry.module, entry.name))
        uses = [
            (part, index)
            for part in self._program.parts
            for index, other in enumerate(part.imports(ExternKind.GLOBAL))
            if (other.module, other.name) == key
        ]
        assert isinstance(entry.type, GlobalType)
        fixed = isinstance(entry.type.value, RefType) or any(i in part.constant_globals for part, i in uses)
        if stub and stub.text in _LEVELS and fixed:
            raise stub.error(f"{'.'.join(key)} needs a definite value to instantiate the module with")
        if stub:
            return Level(stub.text) if stub.text in _LEVELS else None
        conventional = entry.name in ("__stack_pointer", "__memory_base", "__table_base")
        read = any(index in part.uses("global.get") for part, index in uses)
        return Level.PUBLIC if read and not (fixed or conventional) else None

    def _open(self, part: Part, entry: Import, type: GlobalType, level: Level, alias: str) -> Import:
        name, mutable = f"{entry.module}.{entry.name}", type._replace(mutable=True)
        assert isinstance(type.value, NumType)
        if not type.mutable:
            part.retype(entry, mutable, f"the global {string(name)} is mutable")
        if (entry.module, entry.name) not in self._made:
            self.unknowns.append(Unknown(alias, entry, type.value, level))
            if (entry.module, entry.name) not in self._stubs:
                self.notes.append(
                    f"the imported global {name} may be any public value; --stub {name}=0 sets it"
                )
        return entry._replace(type=mutable)

    def _value(self, part: Part, entry: Import, global_type: GlobalType) -> str:
        type, stub = global_type.value, self._stubs.get((entry.module, entry.name))
        name, where = f"{entry.module}.{entry.name}", part.module.locate(entry.at)
        if isinstance(type, RefType):
            if stub or not type.nullable:
                raise _needs_link(part, entry)
            self.notes.append(f"the imported global {name} is taken to be null")
            return f"(ref.null {type.heap})"
        if stub and stub.text not in _LEVELS:
            return const(type, bits_of(stub, type))
        if not stub and type in (I32, I64):
            if entry.name == "__table_base":
                return const(type, self._table_bases[part])
            if entry.name == "__stack_pointer" and self._memory.exists:
                return const(type, self._memory.reserve(_STACK_BYTES, where) + _STACK_BYTES)
            if entry.name == "__memory_base" and self._memory.exists:
                size = part.static_size() + _STATIC_BYTES
                return const(type, self.memory_bases.setdefault(part, self._memory.reserve(size, where)))
        index = [(other.module, other.name) for other in part.imports(ExternKind.GLOBAL)].index(entry[:2])
        if index in part.constant_globals:
            self.notes.append(f"the imported global {name} is taken to be 0; --stub {name}=1024 sets it")
        return const(type, 0)


def _type(part: Part, entry: Import) -> str:
    if isinstance(entry.type, int):
        return part.type_use(entry.type)
    return (
        mutable_type(entry.type) if isinstance(entry.type, GlobalType) else " ".join(sized_type(entry.type))
    )


def _needs_link(part: Part, entry: Import) -> WasmError:
    message = f"{entry.module}.{entry.name} holds a reference that cannot be made up; supply it with --link"
    return WasmError(message, part.module.locate(entry.at))


def _match(stubs: Sequence[Setting], imports: Sequence[Import]) -> dict[tuple[str, str], Word]:
    """The behaviour for each import that a --stub names, in full or without its module."""
    entries = [entry for entry in imports if entry.kind in (ExternKind.FUNC, ExternKind.GLOBAL)]
    matched: dict[tuple[str, str], Word] = {}
    for name, behaviour in stubs:
        keys = [(e.module, e.name) for e in entries if name.text in (e.name, f"{e.module}.{e.name}")]
        if not keys:
            known = dict.fromkeys(f"{e.module}.{e.name}" if "." in name.text else e.name for e in entries)
            raise name.error(
                f"no function or global {quoted(name.text)} is imported{choices(name.text, known)}"
            )
        matched |= dict.fromkeys(keys, behaviour)
    return matched
