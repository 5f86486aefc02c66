"""The page's picture of memory: the policy, and the bytes near the latest accesses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias

from interp.memory import Memory
from interp.store import Value
from relse.terms import Form, Origin, Term
from relse.terms.printer import show
from relwat.teach.notation import Notation
from relwat.teach.recording import Accessed, Step
from relwat.teach.snapshots import Reader, Snapshot
from wat.ast import Level

_WIDTH = 16  # bytes in a row
_MOST_ROWS = 8
_MOST_RANGES = 8

RowKey: TypeAlias = tuple[Memory, int]


class MemoryMap:
    """Is shown the steps in order. Rows are forgotten oldest first, so that the picture stays still."""

    def __init__(self, memories: Sequence[Memory], steps: Sequence[Step], notation: Notation) -> None:
        self._memories, self._notation = list(memories), notation
        ranges = [(memory, span) for memory in memories for span in memory.policy]
        self._policy = [
            [span.level is Level.SECRET, f"{self._prefix(memory)}{show(span.start)}..{show(span.stop - 1)}"]
            for memory, span in ranges[:_MOST_RANGES]
        ]
        self._more = max(len(ranges) - _MOST_RANGES, 0)
        accessed = (row for step in steps for access in step.each(Accessed) for row in _rows(access, step))
        declared = (
            (memory, row)
            for nth in range(_MOST_ROWS)
            for memory, span in ranges[:_MOST_RANGES]
            for row in range(span.start // _WIDTH, -(-span.stop // _WIDTH))[nth : nth + 1]
        )
        first = list(dict.fromkeys(chain(islice(accessed, 1000), declared)))
        self._shown = dict.fromkeys(reversed(first[:_MOST_ROWS]))
        self._states: tuple[Snapshot, ...] = ()
        self._readers: list[Reader] = []
        self._rows: dict[RowKey, dict[str, Any]] = {}  # in those states

    def at(self, left: Step, right: Step) -> dict[str, Any]:
        """For an analysis, the two steps are one."""
        sides = [left] if left is right else [left, right]
        states = tuple(step.after.memories for step in sides)
        if list(map(id, states)) != list(map(id, self._states)):
            self._states, self._readers, self._rows = states, [state.reader() for state in states], {}
        touched = [(side, access, step) for side, step in enumerate(sides) for access in step.each(Accessed)]
        for _, access, step in touched:
            for key in _rows(access, step):
                self._shown.pop(key, None)
                self._shown[key] = None
        self._shown = dict.fromkeys(list(self._shown)[-_MOST_ROWS:])
        keys = sorted(self._shown, key=lambda key: (self._prefix(key[0]), key[1]))
        marks = [
            {"row": index, "first": low - start, "last": high - start, "write": access.write}
            | {"who": ("left", "right")[side] if len(sides) > 1 else "exact" if exact else "reach"}
            for side, access, step in touched
            for low, high, exact in [_reach(access, step)]
            for index, (memory, row) in enumerate(keys)
            if memory is access.memory and low - _WIDTH < (start := row * _WIDTH) <= high
        ]
        for mark in marks:
            mark["first"], mark["last"] = max(mark["first"], 0), min(mark["last"], _WIDTH - 1)
        return {
            "policy": self._policy,
            "more": self._more,
            "rows": list(map(self._row, keys)),
            "marks": marks,
        }

    def _prefix(self, memory: Memory) -> str:
        if memory not in self._memories:
            self._memories.append(memory)
        index = self._memories.index(memory)
        return f"μ{index} " if index else ""

    def _row(self, key: RowKey) -> dict[str, Any]:
        if key not in self._rows:
            memory, start = key[0], key[1] * _WIDTH
            addresses = range(start, start + _WIDTH)
            cells = [self._cell(*(read(memory, address) for read in self._readers)) for address in addresses]
            self._rows[key] = {"label": f"{self._prefix(memory)}{show(start)}", "cells": cells}
        return self._rows[key]

    def _cell(self, left: Value, *right: Value) -> list[str]:
        """A byte's kind, and its text in each run."""
        if left is None or (right and right[0] is None):
            return ["none"]
        if type(left) is not int:
            blank = type(left) is Term and left.form is Form.INPUT and left.data.origin is Origin.BLANK
            kind = "public" if not left.secret else "blank" if blank else "secret"
            return [kind, self._notation.unfolded(left)[:80]]
        if right and right[0] != left:
            return ["differs", f"{left:02x}", f"{right[0]:02x}"]
        return ["known", f"{left:02x}"]


def _reach(access: Accessed, step: Step) -> tuple[int, int, bool]:
    """The first and the last byte that an access may touch, and whether it surely touches them all."""
    condition = step.after.condition
    (low, high), (least, most) = (
        condition.bounds(value) if condition else (value, value) for value in (access.address, access.size)
    )
    return low, high + most - 1, low == high and least == most


def _rows(access: Accessed, step: Step) -> Iterator[RowKey]:
    """The rows worth showing for an access: none if it may land almost anywhere."""
    low, high, exact = _reach(access, step)
    if exact or high - low < 4096:
        for row in range(low // _WIDTH, high // _WIDTH + 1)[: _MOST_ROWS // 2]:
            yield access.memory, row
