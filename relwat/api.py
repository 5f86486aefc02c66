"""Load one module from Python, call it, and analyse it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, cast

import interp
from interp import memory as linear
from interp.instantiate import import_type
from interp.store import Extern, Function, Global
from interp.store import Instance as ModuleInstance
from relse.options import Options
from relse.problem import Setup
from relwat.embedding import host_function, results_to_python, to_machine, to_python
from relwat.inputs import symbolic_arguments
from relwat.outcomes import Spelling
from relwat.report import Report
from relwat.results import Analysis
from relwat.script.analyses import Request, branches_at, functions_named, modules_of
from relwat.script.environment import export
from relwat.script.errors import ScriptError, quoted
from relwat.session import Session
from wat.ast import Import, Level
from wat.files import as_input, read_input
from wat.matching import define_types
from wat.source import Location, Source
from wat.types import ExternKind, GlobalType

Imports: TypeAlias = "Mapping[str, Instance | Mapping[str, object]]"
Features: TypeAlias = str | Iterable[str] | None  # the proposals to accept, as --features names them


class Memory:
    """A linear memory. A range that is out of bounds raises IndexError."""

    def __init__(self, memory: linear.Memory) -> None:
        if not isinstance(memory, linear.Memory):
            raise TypeError("a Memory comes from an instance, as in relwat.loads('(memory 1)').memory()")
        self._memory = memory

    def __len__(self) -> int:
        return self._memory.size

    def read(self, address: int, length: int) -> bytes:
        self._check(address, length)
        return self._memory.read(address, length)

    def write(self, address: int, data: bytes) -> None:
        self._check(address, len(data))
        self._memory.write(address, data)

    def mark_secret(self, address: int, length: int) -> None:
        """Like a `secret` field of the module."""
        self._mark(Level.SECRET, address, length)

    def mark_public(self, address: int, length: int) -> None:
        """Like a `public` field of the module."""
        self._mark(Level.PUBLIC, address, length)

    def _mark(self, level: Level, address: int, length: int) -> None:
        self._check(address, length)
        if length:
            self._memory.policy.append(linear.PolicyRange(level, address, address + length, False))

    def _check(self, address: int, length: int) -> None:
        if not 0 <= address <= address + length <= self._memory.size:
            raise IndexError(
                f"{length} bytes at {address} are not within a memory of {self._memory.size} bytes"
            )


class Instance:
    """A module that `load` or `loads` has instantiated. `report` gathers its analyses."""

    def __init__(self, instance: ModuleInstance, session: Session) -> None:
        self._instance = instance
        self._runner = session.runner
        self.report: Report = session.report

    @property
    def exports(self) -> tuple[str, ...]:
        return tuple(self._instance.exports)

    def invoke(self, name: str, *args: object) -> Any:
        """Call an exported function. Returns None, its result, or a tuple of its results."""
        function = self._function(name, args)
        params, results = function.signature
        values = [to_machine(params[index], arg, f"argument {index}") for index, arg in enumerate(args)]
        return results_to_python(results, self._runner.invoke(function, values))

    def get(self, name: str) -> Any:
        """The value of an exported global."""
        variable = export(self._instance, name, Global)
        return to_python(variable.type.value, variable.values[0])

    def memory(self, name: str | int = 0) -> Memory:
        """A memory by the name of its export, or by its index."""
        if isinstance(name, str):
            return Memory(export(self._instance, name, linear.Memory))
        if not 0 <= name < len(self._instance.memories):
            raise ScriptError(f"the module has no memory {name}")
        return Memory(self._instance.memories[name])

    def analyse(
        self,
        name: str,
        *args: object,
        options: Options | None = None,
        declassify: Iterable[str] = (),
        declassify_at: Iterable[str] = (),
    ) -> Analysis:
        """Is an exported function constant-time? An argument is a value, `secret()` or `public()`."""
        function = self._function(name, args)
        values, assumptions = symbolic_arguments(function.signature.params, args)
        declassified = [
            found for other in each(declassify) for found in functions_named(self._instance, other)
        ]
        branches: dict[Location, str] = {}
        for place in each(declassify_at):
            branches |= branches_at(place, modules_of(self._instance), self.report.places, None)
        self._runner.options = options or Options()
        request = Request(name, function, values, Setup(assumptions, declassified, branches))
        return self._runner.analyse(request, None, spelling=Spelling.KEYWORD)

    def _function(self, name: str, args: tuple[object, ...]) -> Function:
        function = export(self._instance, name, Function)
        if len(args) != len(function.signature.params):
            raise TypeError(
                f"{quoted(name)} has the type {function.signature}, but got {len(args)} arguments"
            )
        return function


def each(names: Iterable[str]) -> Iterable[str]:
    return [names] if isinstance(names, str) else names


def load(
    path: str | os.PathLike[str], imports: Imports | None = None, *, features: Features = None
) -> Instance:
    """Instantiate the module in a text or binary file."""
    return _instantiate(read_input(os.fspath(path)), os.fspath(path), imports or {}, features)


def loads(
    content: str | bytes, imports: Imports | None = None, *, name: str = "<module>", features: Features = None
) -> Instance:
    """Instantiate a module from its text, or the bytes of its binary."""
    return _instantiate(as_input(name, content), name, imports or {}, features)


def run(*paths: str | os.PathLike[str], options: Options | None = None, features: Features = None) -> Report:
    """Run scripts in order in one state, as the command does."""
    session = Session(options, features=features)
    all(map(session.run_file, paths))
    return session.report


def _instantiate(content: Source | bytes, name: str, imports: Imports, features: Features) -> Instance:
    session = Session(features=features)
    module = session.read_module(content, name)
    environment, types = session.runner.environment, define_types(module.types)
    session.report.places.add(module)
    for alias, provider in imports.items():
        if isinstance(provider, Instance):
            environment.registry[alias] = provider._instance.exports
            session.report.places.include(provider.report.places)
        else:
            environment.registry[alias] = cast(Mapping[str, Extern], provider)

    def resolve(entry: Import) -> Extern:
        """A Python function or value takes the type that its import asks for."""
        found: object = environment.resolve(module, entry)
        if isinstance(found, Memory):
            return found._memory
        if isinstance(found, Extern):
            return found
        label = f"{entry.module}.{entry.name}"
        if entry.kind is ExternKind.FUNC and isinstance(entry.type, int) and callable(found):
            return host_function(types[entry.type], label, found)
        if isinstance(type := import_type(entry, types), GlobalType):
            return Global(type, to_machine(type.value, found, f"the global {label}"), label)
        message = f'incompatible import type for "{entry.module}" "{entry.name}": expected a {entry.kind}'
        raise interp.LinkError(f"{message}, got {found!r}", module.locate(entry.at))

    return Instance(interp.instantiate(module, resolve), session)
