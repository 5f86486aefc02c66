"""Offers the calls in wasi.wat to the modules that import them."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from interp.instantiate import export_types, import_type
from interp.memory import Memory
from interp.store import Extern, Function, Global
from relse.problem import Action, Primitive, Stub
from relwat.harness.assembly import Unit, link
from wat.ast import Level, Module
from wat.matching import define_types
from wat.record import replace
from wat.source import Source
from wat.text import parse_module
from wat.types import I32, DefType, GlobalType, Limits

NAMESPACES = ("wasi_snapshot_preview1", "wasi_unstable")
# The stubs inside these calls. A result lists the calls among what it rests on, and not these.
INNER_STUBS = ("fd_write", "the length of fd_read", "clock_time_get")


class Wasi:
    """Its instances are added to `units`."""

    def __init__(self, units: list[Unit]) -> None:
        self._units = units
        self._instances: dict[tuple[Memory, bool], Unit] = {}
        self.last_call: Global | None = None  # The driver sets this to 1, and then the program may exit.

    @cached_property
    def _module(self) -> Module:
        path = Path(__file__).with_suffix(".wat")
        return parse_module(Source("<wasi>", path.read_text(encoding="utf-8")))

    @cached_property
    def _types(self) -> dict[str, object]:
        types = export_types(self._module, define_types(self._module.types))
        return {export.name: type for export, type in zip(self._module.exports, types, strict=True)}

    def offers(self, name: str, type: DefType, behaviour: str | None) -> bool:
        """Whether this is one of the calls, and the user's stub for it, if any, only varies it."""
        variants = (None, "trusted", *(("public", "secret") if name == "fd_read" else ()))
        return behaviour in variants and self._types.get(name) is type

    def function(self, name: str, behaviour: str | None, memory: Memory) -> Function:
        is_lenient = (name, behaviour) in (("fd_write", "trusted"), ("fd_read", "public"))
        if (memory, is_lenient) not in self._instances:
            self._instances[memory, is_lenient] = unit = self._instantiate(memory, is_lenient)
            self._units.append(unit)
        function = self._instances[memory, is_lenient].instance.exports[name]
        assert isinstance(function, Function)
        return function

    def _instantiate(self, memory: Memory, is_lenient: bool) -> Unit:
        """A lenient instance reads public input, and is trusted with what it writes."""
        self.last_call = self.last_call or Global(GlobalType(True, I32), 0, "is_last_call")
        first, *others = self._module.imports
        memory_type = memory.type._replace(limits=Limits(0, memory.type.limits.max))
        module = replace(self._module, imports=(first._replace(type=memory_type), *others))
        types = define_types(module.types)
        externs: list[Extern] = [memory, self.last_call]
        for entry in others[1:]:
            type = import_type(entry, types)
            assert isinstance(type, DefType)
            functions = {
                "input": Primitive(type, "fd_read", Action.PUBLIC if is_lenient else Action.FILL_SECRET),
                "available": Stub(type, "the length of fd_read", Level.PUBLIC),
                "now": Stub(type, "clock_time_get", Level.PUBLIC),
                "output": Stub(type, "fd_write", trusted=is_lenient),
                "exit": Primitive(type, "proc_exit", Action.EXIT),
            }
            externs.append(functions[entry.name])
        return link(module, externs, "The common calls of WASI.")
