"""Checks a `symb_exec` against the module that it names, and words what it is about."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from interp.store import Function, Instance, Value, WasmFunction
from relse.options import Options
from relse.problem import Problem, Setup
from relwat.report import Outcome
from relwat.script.environment import export
from relwat.script.errors import ScriptError, choices, quoted
from relwat.script.values import arguments
from wat.script import Assume, Declassify, SymbExec, Symbol
from wat.source import Location
from wat.types import ExternKind


class Request(NamedTuple):
    """An analysis that is ready to run."""

    entry: str
    function: Function
    args: Sequence[Value | Symbol]
    assumptions: Sequence[Assume]
    declassified: Sequence[Function]
    retell: Callable[[Outcome], Outcome] | None = None  # rewords the outcome before anyone sees it

    def problem(self, options: Options) -> Problem:
        return Problem(self.function, self.args, options, Setup(self.assumptions, self.declassified))

    def labels(self) -> tuple[str, ...]:
        """What to call each argument in a witness: its parameter's name or number, and its symbol."""
        function, labels = self.function, []
        names: Mapping[int, str] = {}
        if isinstance(function, WasmFunction):
            names = function.instance.module.names.locals.get(function.index, {})
        for index, arg in enumerate(self.args):
            label = f"${names[index]}" if index in names else f"argument {index}"
            labels.append(f"{label} ({arg.name})" if isinstance(arg, Symbol) else label)
        return tuple(labels)


def prepare(command: SymbExec, instance: Instance, where: Location) -> Request:
    """The parser has already checked the types of the symbols and the assumptions."""
    function = export(instance, command.export, Function)
    args = arguments(function, command.export, command.args)
    passed = {arg.name for arg in args if isinstance(arg, Symbol)}
    assumptions, declassified = [], []
    for clause in command.clauses:
        if isinstance(clause, Declassify):
            declassified += functions_named(instance, clause.function, Location(where.source, clause.at))
            continue
        assumptions.append(clause)
        for symbol in clause.code:
            if isinstance(symbol, Symbol) and (complaint := _unrelated(symbol.name, passed)):
                raise ScriptError(complaint, Location(where.source, symbol.at))
    return Request(command.export, function, args, assumptions, declassified)


def _unrelated(name: str, passed: set[str]) -> str | None:
    """Why an assumption about this symbol would say nothing about the arguments."""
    if name in ("l", "h"):
        return f"a bare `{name}` is a fresh value each time; to assume something of it, call it `{name}1`"
    if name not in passed:
        return f"the assumption is about `{name}`, which is not an argument of this `symb_exec`"
    return None


def functions_named(instance: Instance, name: str, where: Location | None = None) -> list[Function]:
    """The functions that a name stands for: an export, or else identifiers, or else imports."""
    imports = [entry for entry in instance.module.imports if entry.kind is ExternKind.FUNC]
    imported = list(zip(imports, instance.funcs, strict=False))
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
