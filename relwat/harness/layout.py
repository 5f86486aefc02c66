"""Finds room for buffers, as a host does: in pages that it adds, or in free room inside the memory.

No address is safe from every module. An allocator may claim all that `memory.size` reports, and static
variables that start as zero leave no trace in a binary. So the room around the buffers is fenced off, and
there are several layouts to try.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from interp.memory import Memory
from relse.ranges import Ranges, Span
from wat.record import NamedTuple
from wat.types import PAGE_SIZE

_SMALLEST_UNIT = 16
_AREAS = 2
_TAIL = 256  # An allocator may put a marker in the last bytes of the memory, so they stay unfenced.
_HEAP_PAGES = 2**14  # 1 GiB. That leaves addresses positive as signed numbers, as they usually are.


class Layout(NamedTuple):
    addresses: tuple[int, ...]  # of each buffer
    slack: int  # how many bytes after each buffer still count as its own
    fences: Ranges
    new_pages: range = range(0)  # what the host needs for itself, at the end of the memory

    @property
    def is_inside(self) -> bool:
        return not self.new_pages


NO_BUFFERS = Layout((), 0, Ranges())


def layouts(memory: Memory, occupied: Ranges, borders: Iterable[int], sizes: Sequence[int]) -> list[Layout]:
    """The layouts that fit, the most usual one first. They differ in the order of the buffers too.

    `borders` are addresses at which the module's stack, heap and variables may begin or end.
    """
    pages = memory.size // PAGE_SIZE
    most = min(memory.max_pages, 2**memory.type.address.bits // PAGE_SIZE - 1)
    behind_heap = pages + min(_HEAP_PAGES, (most - pages) // 2)
    found = [_added(pages, most, sizes), _added(behind_heap, most, sizes, reverse=True)]
    free = Ranges([(0, memory.size - _TAIL)]) - occupied
    for area in _largest(free, 1):  # A heap reaches the end of it last.
        found += _below(area[1], area, sizes)
    for area in _largest(free - Ranges((border, border + 1) for border in borders), _AREAS):
        found += _below((area[0] + area[1]) // 2, area, sizes)
    for start, stop in free:
        if start + _length(sizes, _SMALLEST_UNIT) + _SMALLEST_UNIT <= stop:
            found.append(_from(start, sizes, _SMALLEST_UNIT, reverse=False))
            break
    found.append(_added(pages, most, sizes, units=[_SMALLEST_UNIT]))  # as low as a host could put them there
    distinct = {layout.addresses: layout for layout in reversed(found) if layout}
    return [layout for layout in found if layout and distinct[layout.addresses] is layout]


def _largest(areas: Ranges, count: int) -> list[Span]:
    return sorted(areas, key=lambda area: area[0] - area[1])[:count]


def _added(
    first: int, most: int, sizes: Sequence[int], reverse: bool = False, units: Iterable[int] = ()
) -> Layout | None:
    """A layout in as few pages as it needs, from the page `first` on."""
    for unit in units or _units():
        length = _length(sizes, unit)
        if (stop := first + -(-(length + _TAIL) // PAGE_SIZE)) <= most:
            room = first * PAGE_SIZE, stop * PAGE_SIZE - _TAIL
            return _arranged(room, sizes, unit, reverse)._replace(new_pages=range(first, stop))
    return None


def _below(top: int, area: Span, sizes: Sequence[int]) -> list[Layout]:
    """Two layouts in an area, one under the other. They take a small share of it, if they can."""
    start, stop = area
    fitting = [unit for unit in _units() if _length(sizes, unit) + unit <= stop - start]
    if not fitting:
        return []
    unit = next((unit for unit in fitting if 8 * _length(sizes, unit) <= stop - start), fitting[-1])
    length = _length(sizes, unit)
    high = (top - length) // unit * unit
    return [_from(max(high - length * turn, start), sizes, unit, reverse=bool(turn)) for turn in (0, 1)]


def _from(start: int, sizes: Sequence[int], unit: int, reverse: bool) -> Layout:
    first = -(-start // unit) * unit
    return _arranged((first, first + _length(sizes, unit)), sizes, unit, reverse)


def _units() -> Iterator[int]:
    """A buffer is aligned to a unit. After it come half a unit of slack, and at least as much fence."""
    return (PAGE_SIZE >> shift for shift in range((PAGE_SIZE // _SMALLEST_UNIT).bit_length()))


def _pitch(size: int, unit: int) -> int:
    return -(-size // unit) * unit + unit


def _length(sizes: Sequence[int], unit: int) -> int:
    return unit + sum(_pitch(size, unit) for size in sizes)


def _arranged(room: Span, sizes: Sequence[int], unit: int, reverse: bool) -> Layout:
    addresses, address = [0] * len(sizes), room[0] + unit
    for index in sorted(range(len(sizes)), reverse=reverse):
        addresses[index] = address
        address += _pitch(sizes[index], unit)
    own = Ranges((start, start + size + unit // 2) for start, size in zip(addresses, sizes, strict=True))
    return Layout(tuple(addresses), unit // 2, Ranges([room]) - own)
