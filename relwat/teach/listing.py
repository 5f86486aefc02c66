"""The code around an instruction: its source text, or where that is no use, a listing of its function."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from relwat.places import Places
from relwat.reports.terminal import printable
from relwat.teach.captions import spell
from relwat.teach.notation import clip
from wat.ast import Module
from wat.instructions import CLOSERS, DIVIDERS, OPENERS
from wat.source import Location, Source
from wat.types import ExternKind

_LONGEST_LINE = 400
_DEEPEST_INDENT = 12
_KEYWORD = re.compile(r"\(?[^\s()]+|")


class ListingRow(NamedTuple):
    label: str  # a line number or an offset
    text: str
    original: bool = False  # a line of what a binary was compiled from


class Spot(NamedTuple):
    """Some characters of a listing."""

    listing: TextListing | CodeListing
    row: int
    start: int
    stop: int


def _visible(text: str) -> str:
    return printable(text.expandtabs(4))


class TextListing:
    def __init__(self, source: Source) -> None:
        self.title = source.name
        self._source = source

    @cached_property
    def length(self) -> int:
        return self._source.line_and_column(len((self._source.text or "").rstrip()))[0]

    def rows(self, start: int, stop: int) -> Sequence[ListingRow]:
        lines = range(max(start, 0) + 1, min(stop, self.length) + 1)
        text = self._source.line_text
        return [ListingRow(str(line), _visible(clip(text(line), _LONGEST_LINE))) for line in lines]


class CodeListing:
    """One instruction a row. With DWARF, the lines that they were compiled from stand between them."""

    def __init__(self, module: Module, number: int, places: Places) -> None:
        func = module.funcs[number]
        index = number + len(module.imported(ExternKind.FUNC))
        head = places.find(module.locate(func.at), module.names.funcs.get(index, str(index)))
        self.title = module.source.name
        self.row_of = {func.at: 0}  # by offset
        self._rows = [ListingRow("", _visible(clip(f"func {head.function}")))]
        depth, last = 1, None
        for instr, at in zip(func.body.instrs, func.body.positions, strict=True):
            location, opcode = module.locate(at), instr.opcode
            place = places.find(location) if location.line is None else None
            if place and place.line and (place.file, place.line) != last:
                last = place.file, place.line
                text = f"{os.path.basename(place.file)}:{place.line}  {(place.text or '').strip()}"
                self._rows.append(ListingRow("", _visible(clip(text, _LONGEST_LINE)), original=True))
            depth -= opcode in DIVIDERS or opcode in CLOSERS
            self.row_of[at] = len(self._rows)
            indent = "  " * min(depth, _DEEPEST_INDENT)
            self._rows.append(
                ListingRow(
                    str(location.line or hex(at)), indent + _visible(spell(module.names, index, instr))
                )
            )
            depth += opcode in DIVIDERS or opcode in OPENERS
        self.length = len(self._rows)

    def rows(self, start: int, stop: int) -> Sequence[ListingRow]:
        return self._rows[max(start, 0) : stop]


class Listings:
    def __init__(self, places: Places) -> None:
        self._places = places
        self._texts: dict[Source, TextListing] = {}
        self._functions: dict[tuple[Module, int], CodeListing] = {}
        self._spots: dict[Location, Spot] = {}

    def spot(self, location: Location) -> Spot:
        """The keyword at a location in a function."""
        if location not in self._spots:
            self._spots[location] = self._in_text(location) or self._in_code(location)
        return self._spots[location]

    def _in_text(self, location: Location) -> Spot | None:
        source, line, column = location.source, location.line, location.column
        if not line or not column or len(text := source.line_text(line)) > _LONGEST_LINE:
            return None
        keyword = _KEYWORD.match(text, column - 1)
        assert keyword
        listing = self._texts.setdefault(source, TextListing(source))
        return Spot(listing, line - 1, *(len(_visible(text[:end])) for end in keyword.span()))

    def _in_code(self, location: Location) -> Spot:
        module = self._places.module(location)
        assert module
        key = module, bisect_right(module.funcs, location.at, key=lambda func: func.at) - 1
        if key not in self._functions:
            self._functions[key] = CodeListing(*key, self._places)
        listing = self._functions[key]
        row = listing.row_of.get(location.at, 0)
        text = listing.rows(row, row + 1)[0].text
        return Spot(listing, row, len(text) - len(text.lstrip()), len(text))
