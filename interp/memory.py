"""Linear memory. It takes space only where it is written, and remembers which bytes those are."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from struct import Struct
from typing import Any

from interp.errors import Trap
from wat import limits
from wat.ast import Level
from wat.record import NamedTuple
from wat.types import PAGE_SIZE, MemoryType

OUT_OF_BOUNDS = "out of bounds memory access"

# A page holds its bytes and then, for each of them, 0xFF if it has been written and 0 if it is blank.
_BLANK_PAGE = bytes(2 * PAGE_SIZE)
WORD_SIZES: dict[int, Any] = {1: "B", 2: "H", 4: "I", 8: "Q"}  # with their formats in `struct`
_WORDS = {size: Struct(f"<{code}") for size, code in WORD_SIZES.items()}
_ONES = tuple(256**size - 1 for size in range(17))


class PolicyRange(NamedTuple):
    """What a `secret` or `public` field said about bytes `start` to `stop - 1`. Execution ignores it."""

    level: Level
    start: int
    stop: int
    filled: bool


def _chunks(address: int, count: int) -> Iterator[tuple[int, int, int]]:
    """Split a range at page boundaries into (page number, start, stop)."""
    while count:
        number, start = divmod(address, PAGE_SIZE)
        length = min(count, PAGE_SIZE - start)
        yield number, start, start + length
        address += length
        count -= length


class Memory:
    """A memory instance. `load` and `store` check bounds; the bulk methods leave that to their caller."""

    def __init__(self, type: MemoryType) -> None:
        self.type = type
        self.size = type.limits.min * PAGE_SIZE  # in bytes; it never shrinks
        self.policy: list[PolicyRange] = []
        self._pages: dict[int, bytes | bytearray] = {}  # a page of one repeated byte is shared, as `bytes`
        # For translated code: by word size, pages as arrays of words. A page to write comes with the array
        # of its marks. The key is `address | PAGE_SIZE - size`, which tells the page and the alignment.
        self.readable: dict[int, dict[int, memoryview]] = {size: {} for size in WORD_SIZES}
        self.writable: dict[int, dict[int, tuple[memoryview, memoryview]]] = {size: {} for size in WORD_SIZES}

    @property
    def max_pages(self) -> int:
        declared = self.type.limits.max
        ceiling = min(limits.MEMORY_PAGES, 2**self.type.address.bits // PAGE_SIZE)
        return ceiling if declared is None else min(declared, ceiling)

    def load(self, address: int, size: int) -> int:
        if address + size > self.size:
            raise Trap(OUT_OF_BOUNDS)
        start = address & 0xFFFF
        if size > 8 or start + size > PAGE_SIZE:
            return int.from_bytes(self.read(address, size), "little")
        value: int = _WORDS[size].unpack_from(self._pages.get(address >> 16, _BLANK_PAGE), start)[0]
        return value

    def store(self, address: int, size: int, value: int) -> None:
        """Store the low `size` bytes of a value."""
        if address + size > self.size:
            raise Trap(OUT_OF_BOUNDS)
        start, ones = address & 0xFFFF, _ONES[size]
        page = self._pages.get(address >> 16)
        if size > 8 or start + size > PAGE_SIZE or type(page) is not bytearray:
            self.write(address, (value & ones).to_bytes(size, "little"))
        else:
            pack = _WORDS[size].pack_into
            pack(page, start, value & ones)
            pack(page, PAGE_SIZE + start, ones)

    def load_and_view(self, address: int, size: int) -> int:
        """Load, and make the page `readable`."""
        if self._can_view(address, size):
            self.readable[size][address | PAGE_SIZE - size] = self._view(address, size, 0)
        return self.load(address, size)

    def store_and_view(self, address: int, size: int, value: int) -> None:
        """Store, and make the page `writable`."""
        self.store(address, size, value)
        if self._can_view(address, size):
            views = self._view(address, size, 0), self._view(address, size, PAGE_SIZE)
            self.writable[size][address | PAGE_SIZE - size] = views

    def _can_view(self, address: int, size: int) -> bool:
        return size in WORD_SIZES and address | 0xFFFF < self.size and sys.byteorder == "little"

    def _view(self, address: int, size: int, half: int) -> memoryview:
        start, page = address % size, self._pages.get(address >> 16, _BLANK_PAGE)
        stop = start + (PAGE_SIZE - start) // size * size
        view: memoryview = memoryview(page)[half + start : half + stop].cast(WORD_SIZES[size])
        return view

    def _replace(self, number: int, page: bytes | bytearray) -> None:
        self._pages[number] = page
        for size in WORD_SIZES:
            if self.readable[size] or self.writable[size]:
                for key in range((number + 1) * PAGE_SIZE - size, (number + 1) * PAGE_SIZE):
                    self.readable[size].pop(key, None)
                    self.writable[size].pop(key, None)

    def read(self, address: int, count: int) -> bytes:
        page = self._pages.get
        return b"".join(
            page(number, _BLANK_PAGE)[start:stop] for number, start, stop in _chunks(address, count)
        )

    def write(self, address: int, data: bytes) -> None:
        done = 0
        for number, start, stop in _chunks(address, len(data)):
            page = self._pages.get(number, _BLANK_PAGE)
            if not isinstance(page, bytearray):
                self._replace(number, page := bytearray(page))
            page[start:stop] = data[done : done + stop - start]
            page[PAGE_SIZE + start : PAGE_SIZE + stop] = b"\xff" * (stop - start)
            done += stop - start

    def fill(self, address: int, count: int, byte: int) -> None:
        whole = bytes([byte]) * PAGE_SIZE + b"\xff" * PAGE_SIZE if count >= PAGE_SIZE else b""
        for number, start, stop in _chunks(address, count):
            if stop - start == PAGE_SIZE:
                self._replace(number, whole)
            else:
                self.write(number * PAGE_SIZE + start, bytes([byte]) * (stop - start))

    def copy(self, address: int, source: Memory, source_address: int, count: int) -> None:
        """Copy a page at a time, in the direction that is safe if the ranges overlap."""
        starts = range(0, count, PAGE_SIZE)
        for done in reversed(starts) if address > source_address else starts:
            self.write(address + done, source.read(source_address + done, min(PAGE_SIZE, count - done)))

    def is_written(self, address: int) -> bool:
        number, start = divmod(address, PAGE_SIZE)
        return self._pages.get(number, _BLANK_PAGE)[PAGE_SIZE + start] != 0

    def written_ranges(self) -> list[tuple[int, int]]:
        """The maximal ranges (start, stop) of bytes that are not blank, in order."""
        ranges: list[tuple[int, int]] = []
        for number, page in sorted(self._pages.items()):
            base = (number - 1) * PAGE_SIZE
            start = page.find(0xFF, PAGE_SIZE)
            while start >= 0:
                blank = page.find(0, start)
                stop = blank if blank >= 0 else len(page)
                joins = ranges and ranges[-1][1] == base + start
                ranges.append((ranges.pop()[0] if joins else base + start, base + stop))
                start = page.find(0xFF, stop)
        return ranges
