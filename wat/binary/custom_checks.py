"""Checks custom sections on request. Unasked, only a damaged policy makes a binary fail."""

from __future__ import annotations

from collections.abc import Collection

from wat.ast import Module
from wat.binary import codes
from wat.binary.custom import checked_hints, checked_names
from wat.binary.decoder import decode
from wat.binary.encoder import encode
from wat.errors import MalformedCustomError, WasmError


def check_customs(module: Module, names: Collection[str]) -> None:
    """Raise the fault that kept a section of one of these names from being read, if there is one."""
    for custom in module.customs:
        if custom.name == codes.NAME_SECTION and custom.name in names:
            checked_names(module, custom)
        elif custom.name == codes.HINT_SECTION and custom.name in names:
            # Its offsets count bytes of code, which a text has only once it is encoded.
            binary = module if module.source.text is None else decode(encode(module), module.source.name)
            try:
                checked_hints(binary, custom)
            except WasmError as error:
                error.location = module.locate(custom.at)
                raise


def refuse_unknown_customs(module: Module) -> None:
    for custom in module.customs:
        if custom.name not in (codes.NAME_SECTION, codes.HINT_SECTION):
            raise MalformedCustomError(f"unknown custom section {custom.name!r}", module.locate(custom.at))
