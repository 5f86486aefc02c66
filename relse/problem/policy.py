"""What each byte of a memory is when an analysis starts: its contents, or an input."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

from interp.memory import Memory
from relse.ranges import Ranges
from relse.terms import Input, Origin
from wat.ast import Level


class MemoryPolicy:
    """`index` is what reports call the memory."""

    def __init__(self, memory: Memory, index: int, blank: str) -> None:
        self.memory = memory
        self.index = index
        self.written = Ranges(memory.written_ranges())

        def ranges(level: Level) -> Ranges:
            return Ranges((span.start, span.stop) for span in memory.policy if span.level is level)

        self.secret = ranges(Level.SECRET)
        self.public = ranges(Level.PUBLIC) - self.secret
        filled = Ranges((span.start, span.stop) for span in memory.policy if span.filled)
        self.narrowed = (self.public - filled) & self.written  # declared to be any value, and yet fixed

        suffix = str(index or "")
        inputs = {
            Input(f"secret{suffix}", 8, True, Origin.MEMORY, memory): self.secret,
            Input(f"public{suffix}", 8, False, Origin.MEMORY, memory): self.public - self.written,
        }
        if blank != "zero":
            rest = Ranges([(0, memory.size)]) - (self.secret | self.public | self.written)
            inputs[Input(f"blank{suffix}", 8, blank == "secret", Origin.BLANK, memory)] = rest
        sources: dict[int, Input | None] = {0: None}
        sources |= {stop: None for spans in inputs.values() for _, stop in spans}
        sources |= {start: input for input, spans in inputs.items() for start, _ in spans}
        self._starts = sorted(sources)
        self._sources = [sources[start] for start in self._starts]

    def source(self, address: int) -> Input | None:
        """The input that a byte belongs to, or None if it has its concrete contents."""
        return self._sources[bisect_right(self._starts, address) - 1]

    def segments(self, start: int, stop: int) -> Iterator[tuple[int, int, Input | None]]:
        """Cut a range where its source changes."""
        index = bisect_right(self._starts, start)
        while start < stop:
            end = min(stop, self._starts[index]) if index < len(self._starts) else stop
            yield start, end, self._sources[index - 1]
            start, index = end, index + 1
