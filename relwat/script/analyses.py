"""Checks a `symb_exec` against the module that it names, and words what it is about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from interp.store import Function, Instance, Value, WasmFunction
from relse.options import Options
from relse.problem import Problem, Setup
from relwat.debug.names import readable
from relwat.places import Places
from relwat.script.environment import export
from relwat.script.errors import ScriptError, choices, quoted
from relwat.script.values import arguments
from wat.ast import Module
from wat.errors import did_you_mean
from wat.record import NamedTuple
from wat.script import Assume, Declassify, DeclassifyAt, SymbExec, Symbol
from wat.source import Location
from wat.types import ExternKind


class Request(NamedTuple):
    """An analysis that is ready to run."""

    entry: str
    function: Function
    args: Sequence[Value | Symbol]
    setup: Setup
    is_harness: bool = False  # The function is the driver of `relwat check`, and the user never wrote it.

    def problem(self, options: Options) -> Problem:
        return Problem(self.function, self.args, options, self.setup)

    def labels(self) -> tuple[str, ...]:
        """What to call each argument in a witness: its parameter's name or number, and its symbol."""
        function, labels = self.function, []
        names: Mapping[int, str] = {}
        if isinstance(function, WasmFunction):
            names = function.instance.module.names.locals.get(function.index, {})
        for index, arg in enumerate(self.args):
            label = f"${names[index]}" if index in names else f"argument {index}"
            is_news = isinstance(arg, Symbol) and arg.name != names.get(index)
            labels.append(f"{label} ({arg.name})" if is_news else label)
        return tuple(labels)


def prepare(command: SymbExec, instance: Instance, where: Location, places: Places) -> Request:
    """The parser has already checked the types of the symbols and the assumptions."""
    function = export(instance, command.export, Function)
    args = arguments(function, command.export, command.args)
    passed = {arg.name for arg in args if isinstance(arg, Symbol) and not arg.fresh}
    assumptions: list[Assume] = []
    declassified: list[Function] = []
    branches: dict[Location, str] = {}
    for clause in command.clauses:
        at = Location(where.source, clause.at)
        if isinstance(clause, Declassify):
            declassified += functions_named(instance, clause.function, at)
        elif isinstance(clause, DeclassifyAt):
            branches |= branches_at(clause.place, modules_of(instance), places, at)
        else:
            assumptions.append(clause)
            for symbol in clause.code:
                if isinstance(symbol, Symbol) and (complaint := _unrelated(symbol, passed)):
                    raise ScriptError(complaint, Location(where.source, symbol.at))
    return Request(command.export, function, args, Setup(assumptions, declassified, branches))


def _unrelated(symbol: Symbol, passed: set[str]) -> str | None:
    """Why an assumption about this symbol would say nothing about the arguments."""
    name = symbol.name
    if symbol.fresh:
        return f"a bare `{name}` is a fresh value each time; to assume something of it, call it `{name}1`"
    if name not in passed:
        return f"the assumption is about `{name}`, which is not an argument of this `symb_exec`"
    return None


def modules_of(instance: Instance) -> list[Module]:
    """The module of an instance, and all those whose functions it imports, directly or not."""
    found = [instance]
    for current in found:
        owners = (function.instance for function in current.funcs if isinstance(function, WasmFunction))
        found += [owner for owner in dict.fromkeys(owners) if owner not in found]
    return list(dict.fromkeys(each.module for each in found))


def branches_at(
    text: str, modules: Sequence[Module], places: Places, where: Location | None
) -> dict[Location, str]:
    """The branches at a place that the user has named, each with that name."""
    from relwat.place_names import AmbiguousFile, AtLine, AtOffset, instructions_at, parse_place

    name = parse_place(text)
    try:
        branches = instructions_at(name, modules, places, lambda instr: is_branch(instr.opcode.name))
        others = [] if branches else instructions_at(name, modules, places)
    except AmbiguousFile as error:
        raise ScriptError(str(error), where) from None
    if branches:
        return {branch.location: text for branch in branches}
    advice = "the report of a leak shows how to name its place"
    if others:
        raise ScriptError(f"there is code at {quoted(text)}, but no branch; {advice}", where)
    if isinstance(name, AtOffset):
        raise ScriptError(f"no instruction starts at {quoted(text)}; {advice}", where)
    if isinstance(name, AtLine):
        binaries = (module for module in modules if module.source.text is None and not places.dwarf(module))
        if bare := next(binaries, None):
            advice = f"{bare.source.name} has no source lines, so compile it with -g or name an offset"
        raise ScriptError(f"there is no code at {quoted(text)}; {advice}", where)
    known = [readable(known) for module in modules for known in module.names.funcs.values()]
    known += [item.name for module in modules for item in module.exports if item.kind is ExternKind.FUNC]
    hint = (
        did_you_mean(text, known, quoted) or "; a place is FILE:LINE, an offset such as 0x1a2, or a function"
    )
    raise ScriptError(f"no function with code is named {quoted(text)}{hint}", where)


def is_branch(instruction: str) -> bool:
    return instruction in ("if", "br_if", "br_table") or instruction.startswith("br_on_")


def functions_named(instance: Instance, name: str, where: Location | None = None) -> list[Function]:
    """The functions that a name stands for: an export, or else identifiers, or else imports."""
    imported = list(zip(instance.module.imported(ExternKind.FUNC), instance.funcs, strict=False))
    identifiers = instance.module.names.funcs
    spaces = [
        [(key, item) for key, item in instance.exports.items() if isinstance(item, Function)],
        [(identifiers.get(index, item.name), item) for index, item in enumerate(instance.funcs)],
        [
            (f"${identifiers[index]}", item)
            for index, item in enumerate(instance.funcs)
            if index in identifiers
        ],
        [(entry.name, item) for entry, item in imported],
        [(f"{entry.module}.{entry.name}", item) for entry, item in imported],
    ]
    for space in spaces:
        if found := [function for key, function in space if key == name]:
            return found
    known = dict.fromkeys(key for space in spaces for key, _ in space if not key.startswith("$"))
    raise ScriptError(f"unknown function {quoted(name)} to declassify{choices(name, known)}", where)
