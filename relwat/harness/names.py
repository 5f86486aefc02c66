"""Finds the functions that the user names in --call and --declassify."""

from __future__ import annotations

from collections.abc import Iterable

from interp.store import Function
from relwat.debug.names import readable
from relwat.harness.linking import Linked
from relwat.harness.parts import Part
from relwat.harness.syntax import Word
from relwat.script.errors import choices, quoted
from wat.types import ExternKind


def export_named(part: Part, word: Word) -> int:
    """The index of an exported function."""
    export = part.exports.get(word.text)
    if export is None:
        hint = choices(word.text, part.exported(ExternKind.FUNC))
        raise word.error(f"unknown function export {quoted(word.text)}{hint}")
    if export.kind is not ExternKind.FUNC:
        raise word.error(f"export {quoted(word.text)} is a {export.kind}, not a function")
    return export.target


def functions_named(linked: Linked, word: Word, buffers: Iterable[str]) -> list[Function]:
    """An export, or else the functions of any module that are named or imported so."""
    if isinstance(export := linked.main.exports.get(word.text), Function):
        return [export]
    named: dict[str, dict[Function, None]] = {name: {} for name in buffers}
    for part, instance in linked.instances.items():
        names = [(index, name) for name, index in part.exported(ExternKind.FUNC).items()]
        for index, entry in enumerate(part.module.imported(ExternKind.FUNC)):
            names += [(index, entry.name), (index, f"{entry.module}.{entry.name}")]
        for index, name in part.module.names.funcs.items():
            names += [(index, name), (index, readable(name))] * (index < len(instance.funcs))
        for index, name in names:
            named.setdefault(name, {})[instance.funcs[index]] = None
    if not named.get(word.text):
        problem = f"no function, and no buffer of an earlier call, is named {quoted(word.text)}"
        inlined = "for a function that was inlined, use --declassify-at"
        raise word.error(f"{problem} ({inlined}){choices(word.text, named)}")
    return list(named[word.text])
