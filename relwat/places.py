"""Where a piece of code stands and what its function is called, as every report shows it."""

from __future__ import annotations

from typing import NamedTuple

from wat.ast import Module
from wat.source import Location, Source


class Place(NamedTuple):
    file: str
    line: int | None
    column: int | None
    offset: int | None  # in a binary
    function: str
    text: str | None  # the source line

    def __str__(self) -> str:
        if self.line is None:
            return f"{self.file}:{self.offset or 0:#x}"
        return f"{self.file}:{self.line}" + (f":{self.column}" if self.column else "")


class Places:
    """Knows the modules that a session has loaded."""

    def __init__(self) -> None:
        self._modules: dict[Source, list[Module]] = {}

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
        line = location.line
        text = None if line is None else location.source.line_text(line)
        return Place(location.file, line, location.column, location.offset, function, text)
