"""Offers the calls in wasi.wat to the modules that import them."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from interp.instantiate import export_types
from relwat.script import stubs
from wat.ast import Import
from wat.matching import define_types
from wat.source import Source
from wat.text import parse_module
from wat.types import DefType, FuncType

ALIAS = "relwat.wasi"
NAMESPACES = ("wasi_snapshot_preview1", "wasi_unstable")
# What a --stub can change about a call that otherwise stays as it is: the kind of stub behind it.
_VARIANTS = {
    ("fd_write", "trusted"): (stubs.OUTPUT, stubs.TRUSTED),
    ("proc_exit", "trusted"): (stubs.OUTPUT, stubs.TRUSTED),
    ("fd_read", "public"): (stubs.SECRET, stubs.PUBLIC),
    ("fd_read", "secret"): (stubs.SECRET, stubs.SECRET),
}


class Wasi:
    def __init__(self) -> None:
        self.used: set[str] = set()
        self._changes: dict[str, tuple[str, str]] = {}

    @cached_property
    def _text(self) -> str:
        return Path(__file__).with_suffix(".wat").read_text(encoding="utf-8").strip()

    @cached_property
    def _signatures(self) -> dict[str, object]:
        module = parse_module(Source("wasi.wat", self._text))
        types = zip(module.exports, export_types(module, define_types(module.types)), strict=True)
        return {export.name: type.composite for export, type in types if isinstance(type, DefType)}

    def supplies(self, entry: Import, signature: FuncType, behaviour: str | None) -> bool:
        """Take on an import, if it is one of these calls and the user's stub for it, if any, is a variant."""
        if entry.module not in NAMESPACES or self._signatures.get(entry.name) != signature:
            return False
        if behaviour is not None:
            if (entry.name, behaviour) not in _VARIANTS:
                return False
            self._changes[entry.name] = _VARIANTS[entry.name, behaviour]
        self.used.add(entry.name)
        return True

    def commands(self) -> list[str]:
        if not self.used:
            return []
        text = self._text
        for name, (old, new) in self._changes.items():
            text = text.replace(f'"{old}" "{name}"', f'"{new}" "{name}"')
        return [f'{text}\n(register "{ALIAS}")']
