"""The host modules from which a script can import a function of any name and type, as a stub."""

from __future__ import annotations

from interp.instantiate import import_type
from interp.store import Function
from relse.problem import Missing, Stub
from wat.ast import Import, Level, Module
from wat.matching import define_types
from wat.types import DefType, ExternKind

PUBLIC = "relwat.public"  # returns new public numbers
SECRET = "relwat.secret"  # returns new secret numbers
TRUSTED = "relwat.trusted"  # returns zeros. Like the two above, it may be handed a secret.
OUTPUT = "relwat.output"  # returns zeros, and handing it a secret makes the verdict unknown
MISSING = "relwat.missing"  # reaching it makes the verdict unknown

_LEVELS = {PUBLIC: Level.PUBLIC, SECRET: Level.SECRET, TRUSTED: None, OUTPUT: None}


def stub_for(module: Module, entry: Import) -> Function | None:
    if entry.kind is not ExternKind.FUNC or entry.module not in (*_LEVELS, MISSING):
        return None
    type, name = import_type(entry, define_types(module.types)), entry.name
    assert isinstance(type, DefType)
    if entry.module == MISSING:
        stubs = f"--stub {name}=0 (or another constant, public, secret or trap)"
        return Missing(type, name, f"stub it with {stubs}, or supply it with --link")
    return Stub(type, name, _LEVELS[entry.module], trusted=entry.module != OUTPUT)
