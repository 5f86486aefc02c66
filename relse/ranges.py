"""Sets of addresses."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

Span: TypeAlias = tuple[int, int]  # a start, and the number after the last


class Ranges:
    """An immutable set of numbers, kept as ordered ranges (start, stop) that do not touch."""

    def __init__(self, ranges: Iterable[Span] = ()) -> None:
        self._edges: list[int] = []  # starts and stops in turn
        for start, stop in sorted(ranges):
            if self._edges and start <= self._edges[-1]:
                self._edges[-1] = max(self._edges[-1], stop)
            elif start < stop:
                self._edges += (start, stop)

    def __iter__(self) -> Iterator[Span]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)

    def __bool__(self) -> bool:
        return bool(self._edges)

    def __contains__(self, number: int) -> bool:
        return bisect_right(self._edges, number) % 2 == 1

    def __or__(self, other: Iterable[Span]) -> Ranges:
        return Ranges([*self, *other])

    def __and__(self, other: Ranges) -> Ranges:
        return self - (self - other)

    def __sub__(self, other: Ranges) -> Ranges:
        edges = sorted({*self._edges, *other._edges})
        pieces = pairwise(edges)
        return Ranges((start, stop) for start, stop in pieces if start in self and start not in other)

    def covers(self, start: int, stop: int) -> bool:
        index = bisect_right(self._edges, start)
        return index % 2 == 1 and stop <= self._edges[index]

    def meets(self, start: int, stop: int) -> bool:
        index = bisect_right(self._edges, start)
        return start < stop and (index % 2 == 1 or (index < len(self._edges) and self._edges[index] < stop))

    def __str__(self) -> str:
        return ", ".join(str(start) if stop == start + 1 else f"{start}..{stop - 1}" for start, stop in self)
