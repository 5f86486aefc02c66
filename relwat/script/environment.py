"""What a script has defined so far: modules, instances, scripts, and the registry of importable names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Generic, TypeVar

from interp.errors import LinkError
from interp.memory import Memory
from interp.store import Extern, Function, Global, Instance, Table, Tag
from relwat.script.errors import ScriptError, choices, quoted
from wat.ast import Import, Module
from wat.errors import InvalidError, did_you_mean
from wat.script import Command

T = TypeVar("T")
E = TypeVar("E", bound=Extern)

_KINDS = {Function: "function", Global: "global", Memory: "memory", Table: "table", Tag: "tag"}


class Names(Generic[T]):
    """Things by their identifier. Without one, a command means the latest."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._bound: dict[str | None, T] = {}

    def bind(self, name: str | None, item: T) -> None:
        self._bound[name] = self._bound[None] = item

    def __getitem__(self, name: str | None) -> T:
        if name in self._bound:
            return self._bound[name]
        if name is None:
            raise ScriptError(f"no {self._noun} has been defined yet")
        known = (f"${other}" for other in self._bound if other is not None)
        raise ScriptError(f"unknown {self._noun} ${name}{did_you_mean(f'${name}', known)}")


class Environment:
    def __init__(self) -> None:
        self.modules: Names[Module] = Names("module")
        # An invalid module that was let through for conversion has its error in place of an instance.
        self.instances: Names[Instance | InvalidError] = Names("module instance")
        self.scripts: Names[tuple[Command, ...]] = Names("script")
        self.registry: dict[str, Mapping[str, Extern]] = {}

    def instance(self, name: str | None) -> Instance:
        instance = self.instances[name]
        if isinstance(instance, InvalidError):
            raise cannot_run(instance)
        return instance

    def resolve(self, module: Module, entry: Import) -> Extern:
        exports = self.registry.get(entry.module)
        if exports is not None and entry.name in exports:
            return exports[entry.name]
        from relwat.script.stubs import stub_for  # It brings much of the analysis with it.

        if stub := stub_for(module, entry):
            return stub
        if exports is None:
            hint = did_you_mean(entry.module, self.registry, quoted)
            cause = f"no module is registered as {quoted(entry.module)}{hint}"
        else:
            cause = f"that module has no such export{choices(entry.name, exports)}"
        message = f"unknown import {quoted(entry.module)} {quoted(entry.name)}: {cause}"
        raise LinkError(message, module.locate(entry.at))


def cannot_run(error: InvalidError) -> InvalidError:
    return InvalidError(f"{error.message} (an invalid module can be converted, but not run)", error.location)


def export(instance: Instance, name: str, kind: type[E]) -> E:
    """An export, which must be of the given kind."""
    found = instance.exports.get(name)
    if isinstance(found, kind):
        return found
    if found is None:
        known = (other for other, item in instance.exports.items() if isinstance(item, kind))
        raise ScriptError(f"unknown {_KINDS[kind]} export {quoted(name)}{choices(name, known)}")
    actual = next(noun for other, noun in _KINDS.items() if isinstance(found, other))
    raise ScriptError(f"export {quoted(name)} is a {actual}, not a {_KINDS[kind]}")
