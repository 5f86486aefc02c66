"""One compilation unit of DWARF: its line table, and the functions and inlined calls in it."""

from __future__ import annotations

import os
from bisect import bisect_right
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from elftools.dwarf.ranges import BaseAddressEntry

from relwat.debug.bounded import entries, line_program
from relwat.debug.names import readable

_QUALIFIERS = ("DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type", "DW_TAG_typedef")
_MOST_LINKS = 16  # that are followed from one entry to the next; damaged ones may form a cycle


class Frame(NamedTuple):
    file: str
    line: int
    column: int | None
    function: str


class Parameter(NamedTuple):
    name: str
    pointer: bool
    read_only: bool  # It points to something constant.


class _Row(NamedTuple):
    start: int
    stop: int
    file: int
    line: int
    column: int


class _Scope(NamedTuple):
    spans: list[range]
    entry: Any  # a function, or an inlined call

    def covers(self, address: int) -> bool:
        return any(address in span for span in self.spans)


class Unit:
    """Addresses count from the start of the code section's contents."""

    def __init__(self, unit: Any) -> None:
        self._unit = unit

    def covers(self, address: int) -> bool:
        return self._whole.covers(address)

    def frames(self, address: int) -> list[Frame]:
        scopes = self._around(address)
        row = self._row(address, scopes)
        if row:
            spots = [(row.file, row.line, row.column)]
        elif scopes:
            spots = [(_value(scopes[0].entry, "decl_file"), _value(scopes[0].entry, "decl_line"), 0)]
        else:
            return []
        spots += [
            (_value(entry, "call_file"), _value(entry, "call_line"), _value(entry, "call_column"))
            for _, entry in scopes[:-1]
        ]
        names = [_name(entry) for _, entry in scopes] or [""]
        return [
            Frame(self._path(file), int(line), int(column or 0) or None, name)
            for (file, line, column), name in zip(spots, names, strict=True)
            if line
        ]

    def parameters(self, address: int) -> list[Parameter]:
        children = (child for scope in self._around(address)[-1:] for child in scope.entry.iter_children())
        return [_parameter(child) for child in children if child.tag == "DW_TAG_formal_parameter"]

    def _around(self, address: int) -> list[_Scope]:
        """The inlined calls around an address, innermost first, and then the function."""
        scopes = [scope for scope in reversed(self._scopes) if scope.covers(address)]
        functions = [index for index, scope in enumerate(scopes) if scope.entry.tag == "DW_TAG_subprogram"]
        return scopes[: functions[0] + 1] if functions else []

    def _row(self, address: int, scopes: list[_Scope]) -> _Row | None:
        """Code that an optimiser has merged has line 0. The line before it in the same scope is closest."""
        index = bisect_right(self._rows, address, key=lambda row: row.start) - 1
        if index < 0 or address >= self._rows[index].stop:
            return None
        if self._rows[index].line:
            return self._rows[index]
        first = min(span.start for span in scopes[0].spans) if scopes else address
        for row in reversed(self._rows[:index]):
            if row.start < first:
                break
            if row.line and self._around(row.start) == scopes:
                return row._replace(column=0)
        return None

    @cached_property
    def _whole(self) -> _Scope:
        top = self._unit.get_top_DIE()
        return _Scope(self._spans(top), top)

    @cached_property
    def _scopes(self) -> list[_Scope]:
        wanted = ("DW_TAG_subprogram", "DW_TAG_inlined_subroutine")
        scopes = (_Scope(self._spans(entry), entry) for entry in entries(self._unit) if entry.tag in wanted)
        return [scope for scope in scopes if scope.spans]

    def _spans(self, entry: Any) -> list[range]:
        """A linker moves the code that it has dropped to address 0 or -1, where no function can start."""
        attributes, spans = entry.attributes, []
        if "DW_AT_ranges" in attributes:
            base = _value(self._unit.get_top_DIE(), "low_pc") or 0
            lists = self._unit.dwarfinfo.range_lists()
            for item in lists.get_range_list_at_offset(attributes["DW_AT_ranges"].value, cu=self._unit):
                if isinstance(item, BaseAddressEntry):
                    base = item.base_address
                else:
                    shift = 0 if item.is_absolute else base
                    spans.append(range(shift + item.begin_offset, shift + item.end_offset))
        elif "DW_AT_high_pc" in attributes:
            low, high = attributes["DW_AT_low_pc"].value, attributes["DW_AT_high_pc"]
            spans.append(range(low, high.value + (0 if high.form.startswith("DW_FORM_addr") else low)))
        return [span for span in spans if span.start]

    @cached_property
    def _program(self) -> Any:
        return line_program(self._unit)

    @cached_property
    def _rows(self) -> list[_Row]:
        states = [entry.state for entry in self._program.get_entries() if entry.state]
        rows, dropped, starting = [], False, True
        for state, following in pairwise(states):
            dropped = state.address == 0 if starting else dropped
            starting = state.end_sequence
            if not (dropped or starting) and state.address < following.address:
                rows.append(
                    _Row(state.address, following.address, state.file, max(state.line, 0), state.column)
                )
        return sorted(rows)

    def _path(self, number: int) -> str:
        """A file's path: from the working directory if it lies below that."""
        header = self._program.header
        first = int(header.version < 5)  # Until then, number 0 was not in the tables.
        entry = header.file_entry[number - first]
        folder = header.include_directory[entry.dir_index - first] if entry.dir_index >= first else b""
        parts = (_value(self._whole.entry, "comp_dir") or b"", folder, entry.name)
        path = os.path.normpath(os.path.join(*parts).decode(errors="replace"))
        return path.removeprefix(os.path.join(os.getcwd(), ""))


def _holder(entry: Any, name: str) -> Any:
    """The entry that has an attribute: this one, or the declaration that it stands for."""
    for _ in range(_MOST_LINKS):
        if f"DW_AT_{name}" in entry.attributes:
            return entry
        links = [
            link for link in ("DW_AT_abstract_origin", "DW_AT_specification") if link in entry.attributes
        ]
        if not links:
            break
        entry = entry.get_DIE_from_attribute(links[0])
    return None


def _value(entry: Any, name: str) -> Any:
    holder = _holder(entry, name)
    return holder and holder.attributes[f"DW_AT_{name}"].value


def _name(entry: Any) -> str:
    return readable((_value(entry, "linkage_name") or _value(entry, "name") or b"").decode(errors="replace"))


def _parameter(entry: Any) -> Parameter:
    name, tags = _name(entry), list[str]()
    while len(tags) < _MOST_LINKS and (holder := _holder(entry, "type")):
        entry = holder.get_DIE_from_attribute("DW_AT_type")
        tags.append(entry.tag)
    while tags and tags[0] in _QUALIFIERS:
        del tags[0]
    pointer = tags[:1] in (["DW_TAG_pointer_type"], ["DW_TAG_reference_type"])
    return Parameter(name, pointer, pointer and "DW_TAG_const_type" in tags)
