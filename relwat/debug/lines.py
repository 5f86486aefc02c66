"""A unit's line table, which says from which file, line and column each piece of code comes."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from elftools.dwarf.enums import DW_FORM_raw2name

from relwat.debug.numbers import signed, unsigned

_EXTENDED, _COPY, _ADVANCE, _ADVANCE_LINE, _SET_FILE, _SET_COLUMN = range(6)
_ADVANCE_MOST, _ADVANCE_FIXED = 8, 9
_END_SEQUENCE, _SET_ADDRESS = 1, 2


class Row(NamedTuple):
    start: int
    stop: int
    file: int
    line: int  # 0 for code that belongs to no one line
    column: int


class LineTable:
    def __init__(self, unit: Any) -> None:
        _check_header(unit)
        self._program = unit.dwarfinfo.line_program_for_CU(unit)
        folder = unit.get_top_DIE().attributes.get("DW_AT_comp_dir")
        self._build_folder = folder.value if folder else b""
        self._paths: dict[int, str] = {}

    @cached_property
    def rows(self) -> list[Row]:
        """In the order of their addresses."""
        rows, sequence = [], list[tuple[int, int, int, int]]()
        for mark, ends in self._marks():
            sequence.append(mark)
            if ends:
                if sequence[0][0]:  # A linker moves the code that it has dropped to address 0.
                    rows += [
                        Row(start, following[0], file, max(line, 0), column)
                        for (start, file, line, column), following in pairwise(sequence)
                        if start < following[0]
                    ]
                sequence = []
        return sorted(rows)

    def path(self, number: int) -> str:
        """A file's path: from the working directory if it lies below that."""
        if number not in self._paths:
            header = self._program.header
            # From version 5, the tables count from 0, and their folder 0 is the build folder itself.
            first = int(header.version < 5)
            folders = [*[self._build_folder] * first, *header.include_directory]
            entry = header.file_entry[number - first]
            parts = folders[0], folders[entry.dir_index] if entry.dir_index else b"", entry.name
            path = os.path.normpath(os.path.join(*parts).decode(errors="replace"))
            self._paths[number] = path.removeprefix(os.path.join(os.getcwd(), ""))
        return self._paths[number]

    def _marks(self) -> Iterator[tuple[tuple[int, int, int, int], bool]]:
        """Run the table's program. It marks an address with a file, line and column, or as the end of a run.

        pyelftools does this too, but it copies and keeps every state, which takes seconds for a large unit.
        """
        program, header = self._program, self._program.header
        data, at, end = program.stream.getvalue(), program.program_start_offset, program.program_end_offset
        special, lowest, lines = header.opcode_base, header.line_base, header.line_range
        address, file, line, column = 0, 1, 1, 0
        while at < end:
            opcode = data[at]
            at += 1
            if opcode >= special:
                address += (opcode - special) // lines
                line += lowest + (opcode - special) % lines
                yield (address, file, line, column), False
            elif opcode == _EXTENDED:
                size, at = unsigned(data, at)
                if data[at] == _END_SEQUENCE:
                    yield (address, file, line, column), True
                    address, file, line, column = 0, 1, 1, 0
                elif data[at] == _SET_ADDRESS:
                    address = int.from_bytes(data[at + 1 : at + size], "little")
                at += size
            elif opcode == _COPY:
                yield (address, file, line, column), False
            elif opcode == _ADVANCE:
                distance, at = unsigned(data, at)
                address += distance
            elif opcode == _ADVANCE_LINE:
                distance, at = signed(data, at)
                line += distance
            elif opcode == _SET_FILE:
                file, at = unsigned(data, at)
            elif opcode == _SET_COLUMN:
                column, at = unsigned(data, at)
            elif opcode == _ADVANCE_MOST:
                address += (255 - special) // lines
            elif opcode == _ADVANCE_FIXED:
                address += int.from_bytes(data[at : at + 2], "little")
                at += 2
            else:
                for _ in range(header.standard_opcode_lengths[opcode - 1]):
                    _, at = unsigned(data, at)


def _check_header(unit: Any) -> None:
    """From version 5, a header lays out its own tables. A damaged one could list endless rows of no bytes."""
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
