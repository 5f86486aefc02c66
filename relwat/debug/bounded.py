"""Two readers of pyelftools that damaged DWARF can send round in circles, made to raise instead."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from elftools.dwarf.enums import DW_FORM_raw2name


def entries(unit: Any) -> Iterator[Any]:
    """A unit's entries in order. A link to a sibling could lead backwards."""
    last = -1
    for entry in unit.iter_DIEs():
        if entry.offset <= last:
            raise ValueError("the entries form a cycle")
        last = entry.offset
        yield entry


def line_program(unit: Any) -> Any:
    """From version 5, a header lays out its own tables, and could list endless rows of no bytes."""
    structs, stream = unit.structs, unit.dwarfinfo.debug_line_sec.stream
    number = structs.Dwarf_uleb128("").parse_stream
    stream.seek(unit.get_top_DIE().attributes["DW_AT_stmt_list"].value)
    structs.Dwarf_initial_length("").parse_stream(stream)
    if structs.Dwarf_uint16("").parse_stream(stream) >= 5:
        opcode_base = stream.read(8 + unit.dwarf_format() // 8)[-1]
        stream.read(max(opcode_base - 1, 0))
        for _table in ("folders", "files"):
            columns = [(number(stream), number(stream)) for _ in range(stream.read(1)[0])]
            for _row in range(number(stream)):
                start = stream.tell()
                for _, form in columns:
                    structs.Dwarf_dw_form[DW_FORM_raw2name[form]].parse_stream(stream)
                if stream.tell() == start:
                    raise ValueError("a row of the header is empty")
    return unit.dwarfinfo.line_program_for_CU(unit)
