"""Looks up code offsets in a binary's DWARF. Whatever is damaged there counts as absent."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from typing import Any, TypeVar

from elftools.dwarf.dwarfinfo import DebugSectionDescriptor, DwarfConfig, DWARFInfo

from relwat.debug.units import Frame, Parameter, Unit
from wat.ast import Module

T = TypeVar("T")


class Dwarf:
    """Offsets count from the start of the file. Each compilation unit is read when first needed."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._frames: dict[int, list[Frame]] = {}

    def frames(self, offset: int) -> list[Frame]:
        """The source of an instruction, then each call that was inlined on the way to it."""
        if offset not in self._frames:
            self._frames[offset] = self._ask(Unit.frames, offset)
        return self._frames[offset]

    def parameters(self, offset: int) -> list[Parameter]:
        """Those of the function that an offset lies in, as the source declares them."""
        return self._ask(Unit.parameters, offset)

    def _ask(self, question: Callable[[Unit, int], list[T]], offset: int) -> list[T]:
        address = offset - self._module.code_start
        for unit in self._units:
            with suppress(Exception):  # pyelftools meets damage with exceptions of every class.
                if unit.covers(address) and (answer := question(unit, address)):
                    return answer
        return []

    @cached_property
    def _units(self) -> list[Unit]:
        units = []
        with suppress(Exception):
            for unit in self._read():
                units.append(Unit(unit))
        return units

    def _read(self) -> Iterator[Any]:
        sections = {
            f"{custom.name[1:]}_sec": DebugSectionDescriptor(
                BytesIO(custom.content), custom.name, custom.at, len(custom.content), 0
            )
            for custom in self._module.customs
        }
        # Every section must be passed, and each release of pyelftools knows more of them.
        wanted = list(inspect.signature(DWARFInfo).parameters)[1:]
        header = sections["debug_info_sec"].stream.read(11)
        address_size = header[7] if header[4] >= 5 else header[10]
        info = DWARFInfo(DwarfConfig(True, "wasm", address_size), *map(sections.get, wanted))
        return info.iter_CUs()
