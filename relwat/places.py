"""Where a piece of code stands and what its function is called, as every report shows it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from relse.results import Call
from relwat.debug.gaps import Gap
from relwat.debug.names import readable
from wat.ast import Module
from wat.record import NamedTuple
from wat.source import Location, Source

if TYPE_CHECKING:
    from relwat.debug.dwarf import Dwarf

_LARGEST_SOURCE = 2**24  # bytes


class Place(NamedTuple):
    """In a binary with DWARF, all but the offset are those of the source that it was compiled from."""

    file: str
    line: int | None
    column: int | None
    offset: int | None  # in a binary
    function: str
    text: str | None  # the source line
    inlined: bool = False  # into the function of the next frame

    def __str__(self) -> str:
        if self.line is None:
            return f"{self.file}:{self.offset or 0:#x}"
        return f"{self.file}:{self.line}" + (f":{self.column}" if self.column else "")


def nearest_source(stack: Sequence[Place]) -> Place:
    """The innermost frame whose source is at hand. Those inside it belong to libraries."""
    return next((place for place in stack if place.text is not None), stack[0])


class Places:
    """Knows the modules that a session has loaded."""

    def __init__(self) -> None:
        self._modules: dict[Source, list[Module]] = {}
        self._dwarfs: dict[Source, Dwarf | None] = {}
        self._lines: dict[str, list[bytes]] = {}
        self._advised: set[Source] = set()

    def add(self, module: Module) -> None:
        self._modules.setdefault(module.source, []).append(module)

    def include(self, other: Places) -> None:
        for modules in other._modules.values():
            for module in modules:
                self.add(module)

    def module(self, location: Location) -> Module | None:
        """The module that a location lies in. A script's modules share one source."""
        earlier = [module for module in self._modules.get(location.source, ()) if module.at <= location.at]
        return max(earlier, key=lambda module: module.at, default=None)

    def find(self, location: Location, function: str = "") -> Place:
        return self.frames(location, function)[0]

    def stack(self, calls: Sequence[Call]) -> list[Place]:
        return [place for call in calls for place in self.frames(call.location, call.function)]

    def frames(self, location: Location, function: str = "") -> list[Place]:
        """The place itself, then each call that a compiler has inlined on the way to it."""
        line, offset, function = location.line, location.offset, readable(function)
        module = None if offset is None else self.module(location)
        dwarf = module and self.dwarf(module)
        if dwarf and (frames := dwarf.frames(location.at)):
            return [
                Place(
                    file, line, column, offset, name or function, self._line(file, line), depth < len(frames)
                )
                for depth, (file, line, column, name) in enumerate(frames, 1)
            ]
        text = None if line is None else location.source.line_text(line)
        return [Place(location.file, line, location.column, offset, function, text)]

    def gap(self, location: Location) -> Gap | None:
        """Why an instruction has no source line, if it has none."""
        module = None if location.offset is None else self.module(location)
        if module is None:
            return None
        dwarf = self.dwarf(module)
        return Gap.ABSENT if not dwarf else None if dwarf.frames(location.at) else dwarf.gap(location.at)

    def advice(self, locations: Iterable[Location]) -> Iterator[str]:
        """Warnings that these instructions lack source lines. Each binary gets at most one, ever."""
        for location in locations:
            if location.source not in self._advised and (gap := self.gap(location)):
                self._advised.add(location.source)
                yield f"no source lines for {location.file}: {gap.cause}; {gap.cure}"

    def dwarf(self, module: Module) -> Dwarf | None:
        if module.source.text is not None:  # DWARF counts in bytes of a binary, so it cannot fit a text.
            return None
        if module.source not in self._dwarfs and any(item.name == ".debug_info" for item in module.customs):
            from relwat.debug.dwarf import Dwarf

            self._dwarfs[module.source] = Dwarf(module)
        return self._dwarfs.get(module.source)

    def _line(self, file: str, number: int) -> str | None:
        """A line of a file that DWARF names, if that is an ordinary file and is here."""
        if file not in self._lines:
            self._lines[file] = []
            with suppress(OSError, ValueError):
                if os.path.isfile(file) and 0 < os.path.getsize(file) <= _LARGEST_SOURCE:
                    with open(file, "rb") as stream:
                        self._lines[file] = stream.read().splitlines()
        lines = self._lines[file]
        return lines[number - 1].decode("utf-8-sig", "replace") if 0 < number <= len(lines) else None
