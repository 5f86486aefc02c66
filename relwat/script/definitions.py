"""Reads the module of a `module` command, whatever its form, and describes its interface."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from interp.instantiate import describe_type, export_types, import_type
from relwat.script.errors import quoted
from wat.ast import Module
from wat.errors import MalformedError, WasmError
from wat.features import Features
from wat.matching import define_types
from wat.record import NamedTuple
from wat.script import BinaryModule, DefineModule, QuotedModule
from wat.source import Location
from wat.text import parse_quoted

ANY_CUSTOM = "custom"  # The reference interpreter's name for the sections that have no meaning.
KNOWN_CUSTOMS = (ANY_CUSTOM, "name", "metadata.code.branch_hint")


class CustomChecks(NamedTuple):
    """What `-c`, `-ca` and `-cr` ask of custom sections."""

    names: frozenset[str] = frozenset()  # the sections in which a fault is an error, and not ignored
    refuse_unknown: bool = False

    def apply(self, module: Module) -> None:
        if module.customs and self != CustomChecks():
            from wat.binary.custom_checks import check_customs, refuse_unknown_customs

            check_customs(module, self.names)
            if self.refuse_unknown and ANY_CUSTOM not in self.names:
                refuse_unknown_customs(module)


def read_definition(command: DefineModule, where: Location, features: Features) -> Module:
    """The syntax of the module that a command defines."""
    body = command.body
    if isinstance(body, BinaryModule):
        from wat.binary import decode

        return decode(body.content, where.file, features)
    if isinstance(body, QuotedModule):
        return parse_quoted(body.text, f"{where.file} (module quoted on line {where.line})", features)
    if isinstance(body, MalformedError):
        raise body
    return body


@contextmanager
def located_in_script(command: Location) -> Iterator[None]:
    """A fault inside the strings of a `module binary` or `module quote` is reported at that command."""
    try:
        yield
    except WasmError as error:
        inner = error.location
        if inner and command.line is not None and inner.source is not command.source:
            place = f"byte {inner.at:#x}" if inner.line is None else f"{inner.line}:{inner.column}"
            error.message += f" (at {place} of the module's strings)"
            error.location = command
        raise


def signature(module: Module, name: str | None) -> Iterator[str]:
    """The lines that list a valid module's imports and exports."""
    types = define_types(module.types)
    yield "module :" if name is None else f"module ${name} :"
    for entry in module.imports:
        type = describe_type(import_type(entry, types))
        yield f"  import {entry.kind} {quoted(entry.module)} {quoted(entry.name)} : {type}"
    for item, exported in zip(module.exports, export_types(module, types), strict=True):
        yield f"  export {item.kind} {quoted(item.name)} : {describe_type(exported)}"
