"""Prints instances and what they were linked to as the commands of a script."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from interp.memory import Memory
from interp.store import Extern, Function, Global, Instance
from relwat.harness.assembly import Instrs, Unit, expression
from relwat.reports.terminal import printable
from relwat.script.stubs import import_of
from wat import ast
from wat.ast import Import, Module
from wat.record import replace
from wat.source import Source
from wat.text.printer import print_module
from wat.text.printer_atoms import identifier, sized_type, string
from wat.types import PAGE_SIZE, ExternKind, FuncType, GlobalType, Limits, MemoryType, SubType


class Printer:
    """Each module is registered under an alias. A script links by names, so every object needs an export."""

    def __init__(self, units: list[Unit], main: Instance, policies: tuple[ast.Policy, ...]) -> None:
        """The last unit is the driver, and it is given the policies."""
        self._units = units
        self._modules = {unit.instance: unit.instance.module for unit in units}
        driver = units[-1].instance
        self._modules[driver] = replace(driver.module, policies=policies)
        self._aliases = {unit.instance: f"relwat.{number}" for number, unit in enumerate(units, 1)}
        self._aliases[main] = "relwat.main"
        self._owners: dict[Extern, tuple[Instance, ExternKind, int]] = {}
        for instance in self._modules:
            spaces: list[Sequence[Extern]]
            spaces = [instance.funcs, instance.tables, instance.memories, instance.globals, instance.tags]
            for kind, space in zip(ExternKind, spaces, strict=True):
                first = 0 if kind is ExternKind.FUNC else len(instance.module.imported(kind))
                for index in range(first, len(space)):  # A stub belongs to the first module that imports it.
                    self._owners.setdefault(space[index], (instance, kind, index))
        self._loose: dict[Extern, str] = {}  # what no module defines, with its name
        self._imports = {
            unit.instance: tuple(
                self._renamed(entry, extern, unit.instance)
                for entry, extern in zip(unit.instance.module.imports, unit.externs, strict=True)
            )
            for unit in units
        }

    def _name(self, extern: Extern, importer: Instance | None) -> tuple[str, str]:
        if extern not in self._owners:
            return "relwat.0", self._loose.setdefault(extern, str(len(self._loose)))
        instance, kind, index = self._owners[extern]
        if instance is importer and isinstance(extern, Function):
            return import_of(extern)
        module = self._modules[instance]
        name = next((item.name for item in module.exports if (item.kind, item.target) == (kind, index)), None)
        if name is None:
            name = f"{kind}[{index}]"
            while any(item.name == name for item in module.exports):
                name += "'"
            self._modules[instance] = replace(
                module, exports=(*module.exports, ast.Export(name, kind, index, module.at))
            )
        return self._aliases[instance], name

    def commands(self) -> Iterator[str]:
        if self._loose:
            fields = "".join(f"\n  {_definition(extern, name)}" for extern, name in self._loose.items())
            yield f';; What the host creates.\n(module{fields})\n(register "relwat.0")'
        for unit in self._units:
            yield from self._commands(unit)

    def starting(self, memory: Memory, body: Instrs) -> str:
        """A module whose start function does something to a memory that the driver imports."""
        type = memory.type._replace(limits=Limits(0, memory.type.limits.max))
        module = Module(
            Source("<host>", ""),
            types=(ast.RecGroup((SubType(True, (), FuncType((), ())),), 0),),
            imports=(Import(*self._name(memory, None), ExternKind.MEMORY, type, 0),),
            funcs=(ast.Func(0, (), expression(body), 0),),
            start=ast.Start(0, 0),
        )
        comment = (
            "A script takes blank bytes for secrets, so this writes them. It may also add the pages of "
            "buffers."
        )
        return f";; {comment}\n{print_module(module).rstrip()}"

    def _commands(self, unit: Unit) -> Iterator[str]:
        instance, module = unit.instance, self._modules[unit.instance]
        alias, comment = self._aliases[instance], printable(f";; {unit.comment}")
        imports = self._imports[instance]
        variables = tuple(
            item._replace(type=item.type._replace(mutable=variable.type.mutable))
            for item, variable in zip(
                module.globals, instance.globals[len(module.imported(ExternKind.GLOBAL)) :], strict=True
            )
        )
        retyped = any(old.type != new.type for old, new in zip(module.imports, imports, strict=True))
        if (
            unit.path
            and module is instance.module
            and not (module.start or retyped or self._is_resized(unit))
        ):
            yield from self._glue(module, imports)
            yield f"{comment}\n(input {identifier(alias)} {string(unit.path)})\n(register {string(alias)})"
            return
        memories = tuple(
            item._replace(type=_current_type(memory))
            for item, memory in zip(
                module.memories, instance.memories[len(module.imported(ExternKind.MEMORY)) :], strict=True
            )
        )
        changed = replace(
            module, imports=imports, globals=variables, memories=memories, start=None, customs=()
        )
        yield f"{comment}\n{print_module(changed).rstrip()}\n(register {string(alias)})"

    def _is_resized(self, unit: Unit) -> bool:
        own = unit.instance.memories[len(unit.instance.module.imported(ExternKind.MEMORY)) :]
        return any(_current_type(memory) != memory.type for memory in own)

    def _renamed(self, entry: Import, extern: Extern, importer: Instance) -> Import:
        alias, name = self._name(extern, importer)
        if isinstance(extern, Global) and isinstance(entry.type, GlobalType):
            entry = entry._replace(type=entry.type._replace(mutable=extern.type.mutable))
        return entry._replace(module=alias, name=name)

    def _glue(self, module: Module, renamed: tuple[Import, ...]) -> Iterator[str]:
        """For each name that a module imports from, a module that passes on all that it asks for."""
        for namespace in dict.fromkeys(entry.module for entry in module.imports):
            wanted = {
                old.name: new
                for old, new in zip(module.imports, renamed, strict=True)
                if old.module == namespace
            }
            glue = Module(module.source, types=module.types, imports=tuple(wanted.values()))
            exports = [
                ast.Export(name, entry.kind, glue.imported(entry.kind).index(entry), 0)
                for name, entry in wanted.items()
            ]
            text = print_module(replace(glue, exports=tuple(exports))).rstrip()
            yield f"{text}\n(register {string(namespace)})"


def _current_type(memory: Memory) -> MemoryType:
    return memory.type._replace(limits=Limits(memory.size // PAGE_SIZE, memory.type.limits.max))


def _definition(extern: Extern, name: str) -> str:
    if isinstance(extern, Memory):
        return f"(memory (export {string(name)}) {' '.join(sized_type(_current_type(extern)))})"
    return f"(global (export {string(name)}) (mut i32) (i32.const 0))"
