"""Stands in for an imported function: with a stub that the user asked for, with WASI, or as missing."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from relwat.check import wasi
from relwat.check.memory import SharedMemory
from relwat.check.parts import Part
from relwat.check.syntax import Word
from relwat.check.text import bits_of, const, converted, form, imported, overwriting
from relwat.script import stubs
from wat.ast import Import
from wat.errors import did_you_mean
from wat.text.printer_atoms import identifier, type_list
from wat.types import I32, I64, FuncType, NumType, ValType

_RETURNING = {"public": stubs.PUBLIC, "secret": stubs.SECRET}
_FILLING = {"public-bytes": stubs.PUBLIC, "secret-bytes": stubs.SECRET}
_BEHAVIOURS = (*_RETURNING, "trap", *_FILLING)


class Fields(NamedTuple):
    """Imports have to come first in a module, so they are kept apart from definitions."""

    imports: list[str]
    definitions: list[str]


class Functions:
    def __init__(self, memory: SharedMemory) -> None:
        self._memory = memory
        self.wasi = wasi.Wasi()
        self.blind: dict[str, None] = {}  # the stubs that may be handed a pointer, and do not follow it

    def supply(self, part: Part, entry: Import, behaviour: Word | None) -> Fields:
        """Fields that define or import a function, with the import's full name as its identifier."""
        assert isinstance(entry.type, int)
        name, signature = f"{entry.module}.{entry.name}", part.signature(entry.type)
        head = f"func {identifier(name)} {part.type_use(entry.type)}"
        text = behaviour.text if behaviour else None
        reachable = 0 in self._memory.indices[part]  # Its pointers point into the memory that we can import.
        if reachable and self._memory.address is I32 and self.wasi.supplies(entry, signature, text):
            self._memory.field(early=True)
            return Fields([imported(wasi.ALIAS, entry.name, head)], [])
        numeric = len(_numbers(signature.results)) == len(signature.results)
        fills = reachable and len(signature.params) > 1 and {*signature.params[:2]} <= {I32, I64}
        if entry.module in wasi.NAMESPACES and entry.name == "random_get" and text in (None, *_RETURNING):
            text = f"{text or 'secret'}-bytes"
            name = entry.name if fills else name
        if text in _FILLING and fills and numeric:
            return self._filling(_FILLING[text], name, head, signature)
        if behaviour is None:
            return Fields([imported(stubs.MISSING, name, head)], [])
        if text in _FILLING:
            raise behaviour.error(f"{name} does not take an address in the shared memory, and then a length")
        if text == "trap":
            return Fields([], [f"({head} unreachable)"])
        if {*signature.params} & {self._memory.address} and self._memory.exists:
            self.blind[name] = None
        if not numeric:
            raise behaviour.error(f"{name} returns a reference, so its stub can only be trap")
        if text in _RETURNING:
            return Fields([imported(_RETURNING[text], name, head)], [])
        return _constant(behaviour, name, head, signature)

    def _filling(self, source: str, name: str, head: str, signature: FuncType) -> Fields:
        draw, fill, address = identifier(f"{name}.draw"), identifier(f"{name}.fill"), self._memory.address
        args = [
            converted(f"(local.get {index})", type, address)
            for index, type in enumerate(_numbers(signature.params[:2]))
        ]
        body = [f"(call {fill} {' '.join(args)})", *(const(type, 0) for type in _numbers(signature.results))]
        return Fields(
            [self._memory.field(early=True), imported(source, name, f"func {draw} (result i64)")],
            [overwriting(fill, address, f"(call {draw})", f"(call {draw})"), form(head, body)],
        )


def _numbers(types: Iterable[ValType]) -> list[NumType]:
    return [type for type in types if isinstance(type, NumType)]


def _constant(value: Word, name: str, head: str, signature: FuncType) -> Fields:
    """The arguments go to a host function all the same, so that the analysis notices a secret among them."""
    if not (value.text[0] in "+-0123456789" or value.text.startswith(("inf", "nan"))):
        hint = did_you_mean(value.text, _BEHAVIOURS) or f"; it can be a number, {', '.join(_BEHAVIOURS)}"
        raise value.error(f"unknown kind of stub `{value.text}`{hint}")
    host = identifier(f"{name}.host")
    args = "".join(f" (local.get {index})" for index in range(len(signature.params)))
    results = [const(type, bits_of(value, type)) for type in _numbers(signature.results)]
    return Fields(
        [imported(stubs.TRUSTED, name, " ".join(["func", host, *type_list("param", signature.params)]))],
        [form(head, [f"(call {host}{args})", *results])],
    )
