"""One compilation unit of DWARF: its lines, and the functions and inlined calls in it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from elftools.dwarf.ranges import BaseAddressEntry

from relwat.debug.lines import LineTable, Row
from relwat.debug.names import readable
from relwat.debug.outline import Outline, functions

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


_START = itemgetter(0)


class _Scope:
    """A unit, a function or an inlined call. What lies inside it is read when it is first needed."""

    def __init__(self, entry: Any, inside: list[Outline]) -> None:
        self.entry, self._inside = entry, inside

    @cached_property
    def spans(self) -> list[range]:
        return _spans(self.entry)

    @cached_property
    def name(self) -> str:
        return _name(self.entry)

    @cached_property
    def children(self) -> list[_Scope]:
        return [_Scope(self.entry.cu.get_DIE_from_refaddr(offset), inside) for offset, inside in self._inside]

    @cached_property
    def _pieces(self) -> list[tuple[int, int, _Scope]]:
        return sorted(((s.start, s.stop, child) for child in self.children for s in child.spans), key=_START)

    def child_at(self, address: int) -> _Scope | None:
        index = bisect_right(self._pieces, address, key=_START) - 1
        return self._pieces[index][2] if index >= 0 and address < self._pieces[index][1] else None


class Unit:
    """Addresses count from the start of the code section's contents."""

    def __init__(self, unit: Any) -> None:
        self._unit = unit
        self.spans = _spans(unit.get_top_DIE())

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
            (_value(call, "call_file"), _value(call, "call_line"), _value(call, "call_column"))
            for call in (scope.entry for scope in scopes[:-1])
        ]
        names = [scope.name for scope in scopes] or [""]
        return [
            Frame(self._lines.path(file), int(line), int(column or 0) or None, name)
            for (file, line, column), name in zip(spots, names, strict=True)
            if line
        ]

    def parameters(self, address: int) -> list[Parameter]:
        function = self._whole.child_at(address)
        children = function.entry.iter_children() if function else ()
        found, last = [], -1
        for child in children:
            if child.offset <= last:  # A damaged link to a sibling can lead backwards.
                break
            last = child.offset
            if child.tag == "DW_TAG_formal_parameter":
                found.append(_parameter(child))
        return found

    def starts(self, code: range) -> list[int]:
        """The addresses in this code at which a line begins."""
        rows = self._lines.rows
        first, stop = (bisect_left(rows, address, key=_START) for address in (code.start, code.stop))
        return [row.start for row in rows[first:stop]]

    def function_start(self, address: int) -> int | None:
        function = self._whole.child_at(address)
        return min(span.start for span in function.spans) if function else None

    def on_line(self, number: int) -> Iterator[int]:
        """An address in each piece of code that has this line number, in whichever file."""
        return (row.start for row in self._lines.rows if row.line == number)

    def named(self, wanted: Callable[[str], bool]) -> Iterator[int]:
        """An address in each function of a wanted name, and in each place where one is inlined."""
        pending = list(self._whole.children)
        while pending:
            scope = pending.pop()
            pending += scope.children
            if wanted(scope.name):
                yield from (span.start for span in scope.spans)

    def _around(self, address: int) -> list[_Scope]:
        """The inlined calls around an address, innermost first, and then the function."""
        scopes = [self._whole]
        while inner := scopes[-1].child_at(address):
            scopes.append(inner)
        return scopes[:0:-1]

    def _row(self, address: int, scopes: list[_Scope]) -> Row | None:
        """Code that an optimiser has merged has line 0. The line before it in the same scope is closest."""
        rows = self._lines.rows
        index = bisect_right(rows, address, key=_START) - 1
        if index < 0 or address >= rows[index].stop:
            return None
        if rows[index].line:
            return rows[index]
        first = min(span.start for span in scopes[0].spans) if scopes else address
        for earlier in reversed(range(bisect_left(rows, first, key=_START), index)):
            if rows[earlier].line and self._around(rows[earlier].start) == scopes:
                return rows[earlier]._replace(column=0)
        return None

    @cached_property
    def _whole(self) -> _Scope:
        return _Scope(self._unit.get_top_DIE(), functions(self._unit))

    @cached_property
    def _lines(self) -> LineTable:
        return LineTable(self._unit)


def _spans(entry: Any) -> list[range]:
    """A linker moves the code that it has dropped to address 0 or -1, where no function can start."""
    attributes, spans = entry.attributes, []
    if "DW_AT_ranges" in attributes:
        base = _value(entry.cu.get_top_DIE(), "low_pc") or 0
        lists = entry.cu.dwarfinfo.range_lists()
        for item in lists.get_range_list_at_offset(attributes["DW_AT_ranges"].value, cu=entry.cu):
            if isinstance(item, BaseAddressEntry):
                base = item.base_address
            else:
                shift = 0 if item.is_absolute else base
                spans.append(range(shift + item.begin_offset, shift + item.end_offset))
    elif "DW_AT_high_pc" in attributes:
        low, high = attributes["DW_AT_low_pc"].value, attributes["DW_AT_high_pc"]
        spans.append(range(low, high.value + (0 if high.form.startswith("DW_FORM_addr") else low)))
    return [span for span in spans if span.start]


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
