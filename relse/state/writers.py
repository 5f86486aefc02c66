"""Which instructions may have been the last to put a secret in each place, on one path."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias, TypeVar

from interp.memory import Memory
from interp.store import Cells
from relse.problem import Remains, Site
from relse.ranges import Ranges

_K = TypeVar("_K")
_Sites: TypeAlias = frozenset[Site]

_MOST_BYTES = 2**16  # A longer write is kept as one range.


class Writers:
    """A write of public bytes need not be noted: they are no leftover, whoever wrote there before."""

    def __init__(self) -> None:
        self.declared: dict[Memory, Ranges] = {}  # by a primitive. They count as the caller's own.
        self._bytes: dict[Memory, dict[int, _Sites]] = {}
        self._ranges: dict[tuple[Memory, Site], Ranges] = {}  # where an instruction may have written
        self._rows: dict[Cells, _Sites] = {}

    def copy(self) -> Writers:
        twin = Writers()
        twin._bytes = {memory: sites.copy() for memory, sites in self._bytes.items()}
        twin._ranges, twin._rows, twin.declared = self._ranges.copy(), self._rows.copy(), self.declared.copy()
        return twin

    def wrote(self, site: Site, memory: Memory, start: int, stop: int, certainly: bool = True) -> None:
        if certainly and stop - start <= _MOST_BYTES:
            self._bytes.setdefault(memory, {}).update(dict.fromkeys(range(start, stop), frozenset([site])))
        else:
            self._ranges[memory, site] = self._ranges.get((memory, site), Ranges()) | [(start, stop)]

    def wrote_row(self, site: Site, cells: Cells) -> None:
        self._rows[cells] = frozenset([site])

    def declare(self, memory: Memory, start: int, stop: int) -> None:
        self.declared[memory] = self.declared.get(memory, Ranges()) | [(start, stop)]

    def include(self, other: Writers) -> bool:
        """Allow also for another path's writers, and say whether there were any new ones."""
        grown = _merge(self._rows, other._rows)
        for memory, sites in other._bytes.items():
            grown |= _merge(self._bytes.setdefault(memory, {}), sites)
        for key, ranges in other._ranges.items():
            grown |= bool(ranges - self._ranges.get(key, Ranges()))
            self._ranges[key] = ranges | self._ranges.get(key, ())
        self.declared = {key: own & other.declared.get(key, Ranges()) for key, own in self.declared.items()}
        return grown

    def remains(self) -> Iterator[Remains]:
        spans = {key: list(ranges) for key, ranges in self._ranges.items()}
        for memory, written in self._bytes.items():
            for address, sites in written.items():
                for site in _in_order(sites):
                    spans.setdefault((memory, site), []).append((address, address + 1))
        for (memory, site), found in spans.items():
            yield Remains(site, memory, Ranges(found) - self.declared.get(memory, Ranges()))
        for cells, sites in self._rows.items():
            yield from (Remains(site, cells) for site in _in_order(sites))


def _merge(own: dict[_K, _Sites], other: dict[_K, _Sites]) -> bool:
    none: _Sites = frozenset()
    new = {key: sites | own.get(key, none) for key, sites in other.items() if not sites <= own.get(key, none)}
    own.update(new)
    return bool(new)


def _in_order(sites: _Sites) -> list[Site]:
    return sorted(sites, key=lambda site: (site.code.function.index, site.op.index))
