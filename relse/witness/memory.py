"""The memory of one replay. An input byte gets its value when it is first read, and that read is noted."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from interp.errors import Exhaustion, Trap
from interp.memory import OUT_OF_BOUNDS
from relse.problem import MemoryPolicy
from relse.ranges import Ranges
from relse.terms import Input
from wat.types import PAGE_SIZE

_MOST_PAGES = 2048
_MOST_SHARED = 64
_READY = b"\xff"
_UNREADY = re.compile(b"\0+")


class Page(NamedTuple):
    data: bytearray
    ready: bytearray  # 0xFF for a byte whose value is in `data`; 0 for an unread input, or a fence


def _pieces(address: int, count: int) -> Iterator[tuple[int, int, int]]:
    """Split a range into (page number, start, stop)."""
    while count:
        number, start = divmod(address, PAGE_SIZE)
        length = min(count, PAGE_SIZE - start)
        yield number, start, start + length
        address, count = address + length, count - length


class Original:
    """A memory as all runs find it. With `only_written`, an unwritten zero is not ready until it is used."""

    def __init__(self, policy: MemoryPolicy, fences: Ranges, only_written: bool) -> None:
        self.policy, self.fences, self._only_written = policy, fences, only_written
        self._pages: dict[int, Page] = {}

    @cached_property
    def _written(self) -> Ranges:
        return Ranges((start // PAGE_SIZE, -(-stop // PAGE_SIZE)) for start, stop in self.policy.written)

    def page(self, number: int) -> Page:
        """A copy of a page."""
        page = self._pages.get(number) or self._make(number)
        if len(self._pages) < _MOST_SHARED:
            self._pages[number] = page
        return Page(page.data.copy(), page.ready.copy())

    def _make(self, number: int) -> Page:
        base, ready = number * PAGE_SIZE, bytearray(_READY * PAGE_SIZE)
        spans = [
            (start, stop) for start, stop, input in self.policy.segments(base, base + PAGE_SIZE) if input
        ]
        spans += Ranges([(base, base + PAGE_SIZE)]) - self.policy.written if self._only_written else ()
        spans += self.fences & Ranges([(base, base + PAGE_SIZE)]) if self.fences else ()
        for start, stop in spans:
            ready[start - base : stop - base] = bytes(stop - start)
        written = number in self._written
        return Page(bytearray(self.policy.memory.read(base, PAGE_SIZE) if written else PAGE_SIZE), ready)


class RunMemory:
    """`supply` gives the bytes of an input from a start to a stop. Only `load` and `check` test bounds."""

    def __init__(self, original: Original, supply: Callable[[Input, int, int], bytes]) -> None:
        self.size = original.policy.memory.size
        self.pages: dict[int, Page] = {}
        self._original, self._supply = original, supply
        self._filled: dict[int, int] = {}  # pages that hold one repeated byte, and take no room yet
        self._drawn: dict[int, list[tuple[int, int, Input]]] = {}  # by page, the draws, with the latest first

    def page(self, number: int) -> Page:
        if number not in self.pages:
            if len(self.pages) >= _MOST_PAGES:
                raise Exhaustion("too much memory to replay")
            if number in self._filled:
                data = bytearray([self._filled.pop(number)]) * PAGE_SIZE
                self.pages[number] = Page(data, bytearray(_READY * PAGE_SIZE))
            else:
                self.pages[number] = self._original.page(number)
        return self.pages[number]

    def check(self, address: int, count: int) -> None:
        if address + count > self.size:
            raise Trap(OUT_OF_BOUNDS)

    def load(self, address: int, size: int) -> int:
        self.check(address, size)
        return int.from_bytes(self.read(address, size), "little")

    def read(self, address: int, count: int) -> bytes:
        parts = []
        for number, start, stop in _pieces(address, count):
            data, ready = self.page(number)
            unread = ready.find(0, start, stop)
            while unread >= 0:
                end = ready.find(_READY, unread, stop)
                self._fetch(number, unread, stop if end < 0 else end)
                unread = ready.find(0, unread, stop)
            parts.append(data[start:stop])
        return b"".join(parts)

    def unready(self, address: int, count: int) -> Ranges:
        spans = []
        for number, start, stop in _pieces(address, count):
            base, found = number * PAGE_SIZE, _UNREADY.finditer(self.page(number).ready, start, stop)
            spans += [(base + match.start(), base + match.end()) for match in found]
        return Ranges(spans)

    def write(self, address: int, content: bytes) -> None:
        self._keep_out(address, len(content))
        done = 0
        for number, start, stop in _pieces(address, len(content)):
            data, ready = self.page(number)
            data[start:stop], ready[start:stop] = content[done : done + stop - start], _READY * (stop - start)
            done += stop - start

    def fill(self, address: int, count: int, byte: int) -> None:
        self._keep_out(address, count)
        for number, start, stop in _pieces(address, count):
            if stop - start == PAGE_SIZE and number not in self.pages:
                self._filled[number] = byte
            else:
                self.write(number * PAGE_SIZE + start, bytes([byte]) * (stop - start))

    def draw(self, address: int, count: int, input: Input) -> None:
        """Make some bytes unread ones of a new input."""
        for number, start, stop in _pieces(address, count):
            self.page(number).ready[start:stop] = bytes(stop - start)
            older = [old for old in self._drawn.get(number, ()) if old[0] < start or stop < old[1]]
            self._drawn[number] = [(start, stop, input), *older]

    def _fetch(self, number: int, start: int, stop: int) -> None:
        base, (data, ready) = number * PAGE_SIZE, self.pages[number]
        self._keep_out(base + start, stop - start)
        for first, end, input in self._sources(number, start, stop):
            if input:
                data[first - base : end - base] = self._supply(input, first, end)
        ready[start:stop] = _READY * (stop - start)

    def _sources(self, number: int, start: int, stop: int) -> Iterator[tuple[int, int, Input | None]]:
        base = number * PAGE_SIZE
        while start < stop:
            end = stop
            for first, last, input in self._drawn.get(number, ()):
                if first <= start < last:
                    end = min(end, last)
                    yield base + start, base + end, input
                    break
                if start < first:
                    end = min(end, first)
            else:
                yield from self._original.policy.segments(base + start, base + end)
            start = end

    def _keep_out(self, address: int, count: int) -> None:
        if self._original.fences.meets(address, address + count):
            raise Exhaustion("no real run has these bytes")
