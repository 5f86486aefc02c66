"""Lists what a module exports and imports, and makes up a call to start from."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence

from interp.instantiate import describe_type, export_types, import_type
from relwat.harness.parameters import Parameter, parameters
from relwat.harness.parts import Part
from relwat.places import Places
from relwat.reports.terminal import Line, Style
from wat.text.printer_atoms import value_type
from wat.types import I32, I64, ExternKind, RefType

_PLUMBING = re.compile(r"_|emscripten_|stack(Save|Restore|Alloc)$|(m|c|re)alloc$|free$|mem(cpy|set|move)$")
_LENGTH = re.compile(r"(?i)n|.*(len|length|size|count|bytes)")


def listing(part: Part, places: Places) -> Iterator[Line]:
    module, types = part.module, part.types
    functions = {
        name: parameters(part, index, places) for name, index in part.exported(ExternKind.FUNC).items()
    }
    yield [(Style.BOLD, f"{part.path} exports{':' if module.exports else ' nothing.'}")]
    for export, type in zip(module.exports, export_types(module, types), strict=True):
        if export.kind is ExternKind.FUNC:
            params = ", ".join(
                f"{f'{p.name}: ' if p.name else ''}{value_type(p.type)}" for p in functions[export.name]
            )
            results = ", ".join(map(value_type, part.signature_of(export.target).results))
            yield ["  ", (Style.BOLD, export.name), f"({params})", f" -> {results}" if results else ""]
        else:
            yield [f"  {export.name}: {export.kind} {describe_type(type)}"]
    if module.imports:
        yield [(Style.BOLD, "It imports:")]
    for entry in module.imports:
        yield [f"  {entry.module}.{entry.name}: {entry.kind} {describe_type(import_type(entry, types))}"]
    yield []
    if not functions:
        yield ["There is no function to call. Link with -Wl,--export-all or -Wl,--export=NAME."]
        return
    name = max(functions, key=lambda name: (not _PLUMBING.match(name), bool(functions[name])))
    spelled = name if re.fullmatch(r'[^\s()=,"]+', name) else f'"{name}"'
    call = f"{spelled}({', '.join(_guesses(functions[name], bool(module.index_space(ExternKind.MEMORY))))})"
    yield ["Say what is secret in a call. This one is only a guess:"]
    yield ["  ", (Style.BOLD, shlex.join(["relwat", "check", part.path, "--call", call]))]
    yield ["An argument is 42, secret, public, public(0..64), secret[32], public[12], zero[64] or hex[00ff]."]


def _guesses(params: Sequence[Parameter], has_memory: bool) -> Iterator[str]:
    for index, param in enumerate(params):
        if isinstance(param.type, RefType):
            yield "null"
        elif param.type not in (I32, I64) or not has_memory:
            yield "secret"
        elif param.pointer:
            yield "secret[32]" if param.read_only or not any(p.read_only for p in params) else "zero[32]"
        elif _LENGTH.fullmatch(param.name) if param.name else 0 < index == len(params) - 1:
            yield "32"
        else:
            yield (
                "secret[32]" if param.pointer is None and param.type is I32 and len(params) > 1 else "secret"
            )
