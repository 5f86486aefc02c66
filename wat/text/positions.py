"""The offsets of a text's instructions, which only errors and reports ask for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from wat.text.literals import terminal


class Positions(Sequence[int]):
    """Each of `starts` is where one instruction starts, or the span of a run of plain ones."""

    def __init__(self, blanked: str, starts: Sequence[int | tuple[int, int]]) -> None:
        self._blanked = blanked
        self._starts = starts

    @cached_property
    def _offsets(self) -> list[int]:
        offsets: list[int] = []
        for start in self._starts:
            if isinstance(start, int):
                offsets.append(start)
            else:
                offsets += (match.start() for match in terminal("PLAIN").finditer(self._blanked, *start))
        return offsets

    def __len__(self) -> int:
        return len(self._offsets)

    def __getitem__(self, index: Any) -> Any:
        return self._offsets[index]

    def __iter__(self) -> Iterator[int]:
        return iter(self._offsets)
