"""Lays out the two runs of a witness side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from relse.results import Run, Witness
from relwat.outcomes import Buffer, Outcome
from relwat.reports.terminal import Line, Style, count, printable
from wat.record import NamedTuple

_ROW_BYTES = 8
_BRIEF_ROWS = 6  # of each kind of input


class _Row(NamedTuple):
    label: str
    left: Sequence[str]  # words, which are compared one by one
    right: Sequence[str]

    @property
    def differs(self) -> bool:
        return self.left != self.right


def witness_rows(witness: Witness, outcome: Outcome, *, whole: bool) -> tuple[list[_Row], int]:
    """The rows, and how many are left out. Unless `whole`, long inputs are cut down to those that differ."""
    left, right, labels = witness.left, witness.right, outcome.labels
    args = [_Row(*row) for row in zip(labels, map(_word, left.args), map(_word, right.args), strict=False)]
    rows, omitted = [], 0
    for group in (args, list(_memory_rows(left, right, outcome.buffers)), list(_host_rows(left, right))):
        kept = group if whole or len(group) <= _BRIEF_ROWS + 2 else _brief(group)
        rows += kept
        omitted += len(group) - len(kept)
    rows.append(_Row("observed", [left.observed], [right.observed]))
    return rows, omitted


def witness_lines(witness: Witness, outcome: Outcome, *, whole: bool) -> Iterator[Line]:
    rows, omitted = witness_rows(witness, outcome, whole=whole)
    label_width = max(len(printable(row.label)) for row in rows) + 3
    width = max(len("left run"), *(len(" ".join(row.left)) for row in rows)) + 3
    yield ["    ", " " * label_width, (Style.MARGIN, f"{'left run':{width}}right run")]
    for row in rows:
        padding = " " * (width - len(" ".join(row.left)))
        sides = [*_compared(row.left, row.right), padding, *_compared(row.right, row.left)]
        # The mark shows a difference where there is no colour.
        yield [
            "  ",
            (Style.BAD, "* ") if row.differs else "  ",
            f"{printable(row.label):{label_width}}",
            *sides,
        ]
    if omitted:
        yield [(Style.DIM, f"    ({count(omitted, 'more row')} of input; -m shows all)")]


def _brief(rows: list[_Row]) -> list[_Row]:
    differing = [row for row in rows if row.differs]
    return (differing or rows)[: _BRIEF_ROWS if differing else 2]


def _word(value: int | str) -> list[str]:
    return [hex(value) if isinstance(value, int) else value]


def _compared(words: Sequence[str], others: Sequence[str]) -> Line:
    line: Line = []
    for word, other in zip(words, others, strict=True):
        line += [word if word == other else (Style.BAD, word), " "]
    return line[:-1]


def _memory_rows(left: Run, right: Run, buffers: Sequence[Buffer]) -> Iterator[_Row]:
    """Rows of consecutive bytes. A byte that only one run read shows as dots in the other."""
    sides = [
        {
            (m.draw, m.memory, m.address + i): f"{byte:02x}"
            for m in run.memory
            for i, byte in enumerate(m.bytes)
        }
        for run in (left, right)
    ]
    rows: list[list[tuple[str, int, int]]] = []
    for draw, memory, address in sorted(
        sides[0].keys() | sides[1].keys(), key=lambda cell: (*cell[1:], cell[0])
    ):
        row = next(
            (row for row in reversed(rows[-_ROW_BYTES:]) if row[-1] == (draw, memory, address - 1)), None
        )
        if row is None or len(row) == _ROW_BYTES:
            rows.append(row := [])
        row.append((draw, memory, address))
    for cells in rows:
        label = _label(*cells[0], cells[-1][2], buffers)
        yield _Row(label, *([side.get(cell, "..") for cell in cells] for side in sides))


def _label(draw: str, memory: int, first: int, last: int, buffers: Sequence[Buffer]) -> str:
    """Bytes that a stub or a mark in the code has made inputs are named with it."""
    mark = draw.rpartition("#")[0]
    label = f"memory{f' {memory}' if memory else ''}[{first}{f'..{last}' if last > first else ''}]"
    for buffer in Buffer.among(buffers, mark) if memory == 0 else ():
        if buffer.holds(first) and buffer.holds(last):
            label = buffer.slice(first, last)
            if mark in buffer.marks:
                return label
            break
    return f"{label} from {mark}" if mark else label


def _host_rows(left: Run, right: Run) -> Iterator[_Row]:
    for pair in zip_longest(left.host_results, right.host_results):
        name = (pair[0] or pair[1])[0]
        yield _Row(f"result of {name}", *(_word(result[1] if result else "..") for result in pair))
