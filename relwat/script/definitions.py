"""Reads the module of a `module` command, whatever its form, and describes its interface."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from interp.instantiate import describe_type, export_types, import_type
from relwat.script.errors import quoted
from wat.ast import Module
from wat.errors import MalformedError, WasmError
from wat.matching import define_types
from wat.script import BinaryModule, DefineModule, QuotedModule
from wat.source import Location
from wat.text import parse_quoted


def read_definition(command: DefineModule, where: Location) -> Module:
    """The syntax of the module that a command defines."""
    body = command.body
    if isinstance(body, BinaryModule):
        from wat.binary import decode

        return decode(body.content, where.file)
    if isinstance(body, QuotedModule):
        return parse_quoted(body.text, f"{where.file} (module quoted on line {where.line})")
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
