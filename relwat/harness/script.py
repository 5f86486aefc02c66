"""Prints a harness as a script: the same modules and the same driver, in the first layout of the buffers."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence

from interp.memory import Memory
from interp.store import Extern, Function, Global, Instance
from relse.options import Kind, Options
from relwat.harness.assembly import Unit, const, expression
from relwat.harness.driver import ENTRY, Driver
from relwat.harness.run import Harness
from relwat.reports.terminal import printable
from relwat.script.stubs import import_of
from wat import ast
from wat.ast import Import, Module
from wat.record import replace
from wat.script import Clause, Declassify, DeclassifyAt, SymbExec
from wat.text.printer import print_module
from wat.text.printer_atoms import sized_type, string
from wat.text.printer_script import print_script
from wat.types import PAGE_SIZE, ExternKind, GlobalType, Limits, MemoryType


def script_of(harness: Harness, options: Options) -> str:
    driver = harness.driver(harness.layouts[0])
    units = [*harness.linked.units, driver.unit]
    commands = _Printer(units, tuple(_policies(harness))).commands()
    clauses: list[Clause] = [*driver.operands.assumptions]
    clauses += (
        Declassify(function.name, 0) for function in driver.declassified if function in driver.unit.externs
    )
    clauses += (DeclassifyAt(word.text, 0) for word in harness.job.declassified_at)
    analysis = SymbExec(None, ENTRY, tuple(driver.operands.symbols), tuple(clauses), 0)
    heading = [f"Written by `relwat check`. Run it with: {shlex.join(['relwat', *_words(options), 'FILE'])}"]
    heading += _differences(harness, driver, options)
    return "\n\n".join(
        ["\n".join(f";; {line}" for line in heading), *commands, print_script([analysis], binary=False)]
    )


def _policies(harness: Harness) -> Iterator[ast.Policy]:
    """The ranges of --secret and --public, as fields of the driver."""
    memory = harness.linked.memory
    for level, start, length, _ in harness.declared.values():
        if memory and start + length <= memory.size:
            low, high = (expression([const(memory.type.address, end)]) for end in (start, start + length - 1))
            yield ast.Policy(level, 0, low, high, None, 0)


def _words(options: Options) -> Iterator[str]:
    yield from ("--observe", ",".join(sorted(options.observe))) if options.observe else ()
    yield from ("--loops", options.loops) if options.loops != Options.loops else ()
    yield from ("--blank", options.blank) if options.blank != Options.blank else ()
    yield from ("--one-run",) if options.one_run else ()
    yield from ("--features", "all")


def _differences(harness: Harness, driver: Driver, options: Options) -> Iterator[str]:
    yield "It analyses the same calls, without the doubts that `relwat check` has about the set-up."
    if driver.operands.buffers:
        yield "It tries one place for the buffers, and does not notice code that reaches or refuses them."
        if options.observes(Kind.EXPLICIT):
            yield "A secret that is written to a public buffer is no explicit leak here."
        if options.observes(Kind.ERASURE):
            yield "A secret that is left in a zero or hex buffer is a leak here."
    if any(function not in driver.unit.externs for function in driver.declassified):
        yield "A function of a linked module that has reference types of its own is not declassified here."
    if harness.job.declassified_at:
        yield "A module that is printed in full has lost its offsets and lines, so name such places anew."


class _Printer:
    """Each module is registered under an alias. A script links by names, so every object needs an export."""

    def __init__(self, units: list[Unit], policies: tuple[ast.Policy, ...]) -> None:
        self._units = units
        self._modules = {unit.instance: unit.instance.module for unit in units}
        driver = units[-1].instance
        self._modules[driver] = replace(driver.module, policies=policies)
        self._aliases = {unit.instance: f"relwat.{number}" for number, unit in enumerate(units, 1)}
        self._owners: dict[Extern, tuple[Instance, ExternKind, int]] = {}
        for instance in self._modules:
            spaces: list[Sequence[Extern]]
            spaces = [instance.funcs, instance.tables, instance.memories, instance.globals, instance.tags]
            for kind, space in zip(ExternKind, spaces, strict=True):
                first = len(instance.module.imported(kind))
                self._owners |= {
                    item: (instance, kind, index) for index, item in enumerate(space) if index >= first
                }
        self._loose: dict[Extern, str] = {}  # what no module defines, with its name
        self._names = {extern: self._name(extern) for unit in units for extern in unit.externs}

    def _name(self, extern: Extern) -> tuple[str, str]:
        if extern not in self._owners:
            if isinstance(extern, Function):
                return import_of(extern)
            return "relwat.0", self._loose.setdefault(extern, str(len(self._loose)))
        instance, kind, index = self._owners[extern]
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

    def _commands(self, unit: Unit) -> Iterator[str]:
        instance, module = unit.instance, self._modules[unit.instance]
        alias, comment = self._aliases[instance], printable(f";; {unit.comment}")
        imports = tuple(map(self._renamed, module.imports, unit.externs))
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
            yield f"{comment}\n(input {string(unit.path)})\n(register {string(alias)})"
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

    def _renamed(self, entry: Import, extern: Extern) -> Import:
        alias, name = self._names[extern]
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
