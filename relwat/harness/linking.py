"""Instantiates the modules in their order, as a host would, and supplies what they lack."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

from interp.instantiate import evaluate
from interp.memory import Memory
from interp.store import Extern, Function, Global, Instance, Table, WasmFunction
from relse.ranges import Ranges
from relse.results import Doubt, Note
from relwat.harness.assembly import Instrs, Unit, const, expression, link, op
from relwat.harness.causes import AnyGlobal, BlindStubs, Overlap
from relwat.harness.functions import Functions
from relwat.harness.memory import Memories
from relwat.harness.parts import Part, Program
from relwat.harness.rules import StubRules
from relwat.harness.syntax import StubRule
from relwat.harness.variables import Variables
from relwat.script import stubs
from wat import ast
from wat.ast import Instr, Module
from wat.opcode import Immediate
from wat.record import replace
from wat.source import Location
from wat.types import I32, I64, ExternKind, FuncType, SubType

_TABLE_USES = ("call_indirect", "return_call_indirect", "table.get", "table.size", "table.grow", "table.copy")


class Linked:
    """The instances of a program. No code has run in them: `starts` is what is left of instantiation."""

    def __init__(self, program: Program, rules: Sequence[StubRule]) -> None:
        self.program = program
        self.units: list[Unit] = []  # the modules and their stand-ins, in the order in which they were made
        self.instances: dict[Part, Instance] = {}
        self.starts: list[Function] = []
        self._rules = StubRules(program, rules)
        self._memories = Memories(program, self.instances)
        self.functions = Functions(self._memories, self.units)
        self.variables = Variables(program, self._rules, self._memories, self.units)
        for part in program.parts:
            self._instantiate(part)
        for variable, *_ in self.variables.open:  # Only now, since an import has to match in mutability.
            variable.type = variable.type._replace(mutable=True)
        self.main = self.instances[program.main]
        self.memory = next(iter(self.main.memories), None)

    def _instantiate(self, part: Part) -> None:
        externs = list(self._imports(part))
        module, memories = self._memories.adopted(part, part.module)
        if self.starts and _writes_to_imports(module):
            module = _with_late_segments(module)
        path = part.path if module is part.module and not part.piped else None
        self.units.append(unit := link(module, [*externs, *memories], f"{module.source.name}.", path))
        self.instances[part] = unit.instance
        if module.start:
            self.starts.append(unit.instance.funcs[module.start.func])

    def _imports(self, part: Part) -> Iterator[Extern]:
        seen: Counter[ExternKind] = Counter()
        for entry in part.module.imports:
            rule, supplier = self._rules.find(part, entry), self.program.supplier(part, entry)
            if supplier and not rule:
                yield self.instances[supplier].exports[entry.name]
            elif entry.kind is ExternKind.FUNC:
                yield self.functions.supply(part, entry, rule)
            elif entry.kind is ExternKind.MEMORY:
                yield self._memories.at(part, seen[entry.kind])
            else:
                stubs.require_function(part.module, entry)
                yield self.variables.supply(part, entry)
            seen[entry.kind] += 1

    @property
    def stand_ins(self) -> list[Instance]:
        return [unit.instance for unit in self.units if unit.instance not in self.instances.values()]

    def stand_in_called_at(self, location: Location) -> str | None:
        for instance in self.instances.values():
            funcs = instance.module.funcs if instance.module.source is location.source else ()
            for func in [func for func in funcs if func.at <= location.at][-1:]:
                for instr, at in zip(func.body.instrs, func.body.positions, strict=True):
                    if at == location.at and instr.opcode.name == "call":
                        callee = instance.funcs[instr.args[0]]
                        if isinstance(callee, WasmFunction) and callee.instance in self.stand_ins:
                            return callee.name
        return None

    # What lies in the memories

    def data(self, part: Part, memory: Memory) -> Ranges:
        """The addresses that a module's data segments are written to."""
        instance = self.instances[part]
        return Ranges(
            (start := evaluate(instance, data.active.offset), start + len(data.content))
            for data in part.module.datas
            if data.active and instance.memories[data.active.target] is memory
        )

    def occupied(self, memory: Memory) -> Ranges:
        """The addresses that are known to be in use."""
        data = (span for part in self.instances for span in self.data(part, memory))
        declared = ((span.start, span.stop) for span in memory.policy)
        return Ranges([*data, *declared, *self._memories.reserved.get(memory, ())])

    def borders(self) -> list[int]:
        """The numbers in the globals. Among them are the top of the stack and the start of the heap."""
        variables = (variable for instance in self.instances.values() for variable in instance.globals)
        return [variable.values[0] for variable in variables if variable.type.value in (I32, I64)]

    # What to say about the set-up, once it has been analysed

    def doubts(self) -> Iterator[Doubt]:
        for first, second in combinations(self.instances, 2):
            for memory in self.instances[first].memories:
                if shared := self.data(first, memory) & self.data(second, memory):
                    yield Overlap(first.path, second.path, next(iter(shared)))
        yield from (doubt for item, doubt in self.variables.guesses.items() if self._guess_matters(item))

    def notes(self, called: set[str]) -> Iterator[Note]:
        """`called` has the names of the stubs that were reached."""
        for variable, _, is_stubbed in self.variables.open:
            if not is_stubbed and self.is_read(variable):
                yield AnyGlobal(variable.name)
        if blind := tuple(name for name in self.functions.blind if name in called):
            yield BlindStubs(blind)

    def _guess_matters(self, item: Global | Table) -> bool:
        if isinstance(item, Global):
            early = (
                self.instances[part].globals[i] for part in self.instances for i in part.constant_globals
            )
            return item in early or self.is_read(item)
        return any(
            item in (instance.tables[index] for index in _tables_of(instr))
            for instance, instr in self._reached()
            if instr.opcode.name in _TABLE_USES
        )

    def asks_for_size(self) -> bool:
        """Whether a function that an analysis has entered can learn how large a memory is."""
        return any(instr.opcode.name in ("memory.size", "memory.grow") for _, instr in self._reached())

    def is_read(self, variable: Global) -> bool:
        """Whether a function that an analysis has entered reads a global anywhere in its body."""
        return variable in self._read_globals

    @cached_property
    def _read_globals(self) -> set[Global]:
        reached = self._reached()
        return {owner.globals[instr.args[0]] for owner, instr in reached if instr.opcode.name == "global.get"}

    def _reached(self) -> Iterator[tuple[Instance, Instr]]:
        for instance in self.instances.values():
            for function in instance.funcs:
                if isinstance(function, WasmFunction) and function.instance is instance and function.code:
                    yield from ((instance, instr) for instr in function.syntax.body.instrs)


def _tables_of(instr: Instr) -> list[int]:
    kinds = instr.opcode.immediates
    return [arg for kind, arg in zip(kinds, instr.args, strict=True) if kind is Immediate.TABLE]


def _writes_to_imports(module: Module) -> bool:
    memories, tables = (len(module.imported(kind)) for kind in (ExternKind.MEMORY, ExternKind.TABLE))
    return any(data.active and data.active.target < memories for data in module.datas) or any(
        elem.active and elem.active.target < tables for elem in module.elems
    )


def _with_late_segments(module: Module) -> Module:
    """The same module, except that its start function copies the active segments.

    An engine copies them after the start functions of earlier modules, which here run in the analysis.
    The instructions are those by which the specification defines instantiation.
    """
    body: Instrs = []
    for index, elem in enumerate(module.elems):
        if elem.active:
            body += [*elem.active.offset.instrs, const(I32, 0), const(I32, len(elem.items))]
            body += [op("table.init", index, elem.active.target), op("elem.drop", index)]
    for index, data in enumerate(module.datas):
        if data.active:
            body += [*data.active.offset.instrs, const(I32, 0), const(I32, len(data.content))]
            body += [op("memory.init", index, data.active.target), op("data.drop", index)]
    body += [op("call", module.start.func)] if module.start else []
    type, function = sum(len(group.types) for group in module.types), len(module.index_space(ExternKind.FUNC))
    return replace(
        module,
        types=(*module.types, ast.RecGroup((SubType(True, (), FuncType((), ())),), module.at)),
        funcs=(*module.funcs, ast.Func(type, (), expression(body, module.at), module.at)),
        elems=tuple(elem._replace(active=None) for elem in module.elems),
        datas=tuple(data._replace(active=None) for data in module.datas),
        start=ast.Start(function, module.at),
        names=module.names._replace(funcs={**module.names.funcs, function: "instantiation"}),
    )
