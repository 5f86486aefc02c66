"""Looks up code offsets in a binary's DWARF. Whatever is damaged or out of date there counts as absent."""

from __future__ import annotations

import inspect
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from typing import Any, TypeVar

from elftools.dwarf.dwarfinfo import DebugSectionDescriptor, DwarfConfig, DWARFInfo

from relwat.debug.gaps import Gap
from relwat.debug.units import Frame, Parameter, Unit
from wat.ast import Module

T = TypeVar("T")


class Dwarf:
    """Offsets count from the start of the file. Each compilation unit is read when first needed.

    pyelftools meets damage with exceptions of every class, so each question suppresses them all.
    """

    def __init__(self, module: Module) -> None:
        self._module = module
        self._starts = [func.at for func in module.funcs]
        self._frames: dict[int, list[Frame]] = {}
        self._described: dict[int, Unit | Gap] = {}
        self._damaged = False  # Some unit could not be read at all.

    def frames(self, offset: int) -> list[Frame]:
        """The source of an instruction, then each call that was inlined on the way to it."""
        if offset not in self._frames:
            self._frames[offset] = self._ask(Unit.frames, offset)
        return self._frames[offset]

    def parameters(self, offset: int) -> list[Parameter]:
        """Those of the function that an offset lies in, as the source declares them."""
        return self._ask(Unit.parameters, offset)

    def gap(self, offset: int) -> Gap:
        """Why an instruction that has no frames has none."""
        unit = self._unit(offset)
        return unit if isinstance(unit, Gap) else Gap.DAMAGED

    def functions_on_line(self, number: int) -> set[int]:
        """The functions with code from a line of this number in any file, as indices of `module.funcs`."""
        return self._search(lambda unit: unit.on_line(number))

    def functions_named(self, wanted: Callable[[str], bool]) -> set[int]:
        """Likewise those that have a wanted name in the source, or into which such a function is inlined."""
        return self._search(lambda unit: unit.named(wanted))

    def _search(self, addresses: Callable[[Unit], Iterable[int]]) -> set[int]:
        found: set[int] = set()
        for unit in self._units:
            with suppress(Exception):
                found.update(self._function(address + self._module.code_start) for address in addresses(unit))
        return found - {-1}

    def _function(self, offset: int) -> int:
        return bisect_right(self._starts, offset) - 1

    def _ask(self, question: Callable[[Unit, int], list[T]], offset: int) -> list[T]:
        if isinstance(unit := self._unit(offset), Unit):
            with suppress(Exception):
                return question(unit, offset - self._module.code_start)
        return []

    def _unit(self, offset: int) -> Unit | Gap:
        """The unit that describes the function around an offset."""
        index = self._function(offset)
        if index not in self._described:
            self._described[index] = Gap.DAMAGED
            with suppress(Exception):
                self._described[index] = self._describe(index) if index >= 0 else Gap.UNCOVERED
        return self._described[index]

    def _describe(self, index: int) -> Unit | Gap:
        """A tool that rewrites code may keep the old DWARF, whose lines would then be wrong.

        That shows in a function that starts elsewhere, or in a line that starts inside an instruction.
        """
        func, shift = self._module.funcs[index], self._module.code_start
        addresses = {at - shift for at in (func.at, *func.body.positions)}
        code = range(min(addresses), max(addresses) + 1)
        gap = Gap.UNCOVERED if self._spans else Gap.DAMAGED if self._damaged else Gap.EMPTY
        for span, unit in self._spans:
            if span.start < code.stop and code.start < span.stop:
                starts_here = unit.function_start(code[-1]) in (code.start, None) and code[-1] in span
                if starts_here and addresses.issuperset(unit.starts(code)):
                    return unit
                gap = Gap.STALE
        return gap

    @cached_property
    def _spans(self) -> list[tuple[range, Unit]]:
        return [(span, unit) for unit in self._units for span in unit.spans]

    @cached_property
    def _units(self) -> list[Unit]:
        units = []
        try:
            for unit in self._read():
                try:
                    units.append(Unit(unit))
                except Exception:
                    self._damaged = True
        except Exception:
            self._damaged = True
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
