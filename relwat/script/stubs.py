"""The host modules that every script can import from: `relwat` with its marks, and those of the stubs."""

from __future__ import annotations

from collections.abc import Sequence

from interp.errors import LinkError
from interp.store import Function
from relse.problem import Action, Missing, Primitive, Stub
from relwat.script.errors import choices, quoted
from wat.ast import Import, Level, Module
from wat.matching import define_types
from wat.types import I32, I64, DefType, ExternKind, FuncType

MARKS = "relwat"  # what a program under test says to the analysis
HOST = "relwat.host"  # what a printed harness says to it. An import's name is an action, a space and a label.
PUBLIC = "relwat.public"  # returns new public numbers
SECRET = "relwat.secret"  # returns new secret numbers
TRUSTED = "relwat.trusted"  # returns zeros. Like the two above, it may be handed a secret.
OUTPUT = "relwat.output"  # returns zeros, and handing it a secret makes the verdict unknown
MISSING = "relwat.missing"  # reaching it makes the verdict unknown

_LEVELS = {PUBLIC: Level.PUBLIC, SECRET: Level.SECRET, TRUSTED: None, OUTPUT: None}
_ACTIONS = {action.name.lower(): action for action in Action}
_MARKS = {name: _ACTIONS[name] for name in ("secret", "public", "declassify", "assert_public", "assume")}


class Mark(Primitive):
    """A function of the module `relwat`."""

    is_mark = True


def stub_for(module: Module, entry: Import, types: Sequence[DefType] | None = None) -> Function | None:
    """What these modules supply for an import. `types` are those of the module, if they are at hand."""
    require_function(module, entry)
    if entry.kind is not ExternKind.FUNC or entry.module not in (*_LEVELS, MISSING, MARKS, HOST):
        return None
    assert isinstance(entry.type, int)
    type = (types or define_types(module.types))[entry.type]
    if entry.module == MISSING:
        return missing(type, entry.name)
    if entry.module == MARKS:
        return Mark(type, f"relwat.{entry.name}", _action(module, entry, type, entry.name, _MARKS))
    if entry.module == HOST:
        action, _, label = entry.name.partition(" ")
        return Primitive(type, label or action, _action(module, entry, type, action, _ACTIONS))
    return Stub(type, entry.name, _LEVELS[entry.module], trusted=entry.module != OUTPUT)


def missing(type: DefType, name: str) -> Missing:
    stubs = f"--stub {name}=0 (or another constant, public, secret or trap)"
    return Missing(type, name, f"stub it with {stubs}, or supply it with --link")


def require_function(module: Module, entry: Import) -> None:
    if entry.module == MARKS and entry.name in _MARKS and entry.kind is not ExternKind.FUNC:
        raise LinkError(f"relwat.{entry.name} is a function, not a {entry.kind}", module.locate(entry.at))


def _action(module: Module, entry: Import, type: DefType, name: str, actions: dict[str, Action]) -> Action:
    where, full_name = module.locate(entry.at), f"{quoted(entry.module)} {quoted(entry.name)}"
    if name not in actions:
        raise LinkError(
            f"unknown import {full_name}: that module has no such export{choices(name, actions)}", where
        )
    arity = {Action.ASSUME: 1, Action.EXIT: 0, Action.RELEASE: 0}.get(actions[name], 2)
    addresses = {memory.address for memory in module.index_space(ExternKind.MEMORY)[:1]}
    widths = sorted(addresses if addresses and arity == 2 else {I32, I64}, key=lambda width: width.bits)
    wanted = [FuncType((width,) * arity, ()) for width in widths]
    if type.composite not in wanted:
        raise LinkError(
            f"incompatible import type for {full_name}: it is {wanted[0]}, not {type.composite}", where
        )
    return actions[name]


def import_of(function: Function) -> tuple[str, str]:
    """The module and the name under which a script imports such a function."""
    if isinstance(function, Mark):
        return MARKS, function.action.name.lower()
    if isinstance(function, Primitive):
        return HOST, f"{function.action.name.lower()} {function.name}"
    if isinstance(function, Stub):
        levels = {Level.PUBLIC: PUBLIC, Level.SECRET: SECRET, None: TRUSTED if function.trusted else OUTPUT}
        return levels[function.level], function.name
    return MISSING, function.name
