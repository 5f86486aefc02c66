"""What each byte of a memory is when an analysis starts: its contents, or an input."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

from interp.memory import Memory
from interp.store import Value
from relse.memory.layers import Place
from relse.ranges import Ranges
from relse.terms import OPAQUE, Input, Origin, Terms
from wat.ast import Level

_CHUNK = 2**16  # Constant memory is looked at in pieces, so that a filled gigabyte is no table.


class InitialMemory:
    """With `opaque`, every secret byte reads as OPAQUE."""

    def __init__(self, memory: Memory, index: int, blank: str, terms: Terms, opaque: bool) -> None:
        self.memory = memory
        self.index = index
        self.terms = terms
        self.reached: set[tuple[int, int]] = set()  # ranges that hold all that any path has accessed
        self._opaque = opaque

        policy = memory.policy
        secret = Ranges((span.start, span.stop) for span in policy if span.level is Level.SECRET)
        self.public = (
            Ranges((span.start, span.stop) for span in policy if span.level is Level.PUBLIC) - secret
        )
        written = Ranges(memory.written_ranges())
        filled = Ranges((span.start, span.stop) for span in policy if span.filled)
        self.narrowed = (self.public - filled) & written  # declared to be any value, and yet fixed

        self._chunks = Ranges((start // _CHUNK, -(-stop // _CHUNK)) for start, stop in written)

        suffix = str(index or "")
        inputs = {
            Input(f"secret{suffix}", 8, True, Origin.MEMORY, memory): secret,
            Input(f"public{suffix}", 8, False, Origin.MEMORY, memory): self.public - written,
        }
        if blank != "zero":
            rest = Ranges([(0, memory.size)]) - (secret | self.public | written)
            inputs[Input(f"blank{suffix}", 8, blank == "secret", Origin.BLANK, memory)] = rest
        sources: dict[int, Input | None] = {0: None}
        sources |= {stop: None for ranges in inputs.values() for _, stop in ranges}
        sources |= {start: input for input, ranges in inputs.items() for start, _ in ranges}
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

    def uniform(self, address: int, size: int) -> Value | None:
        """A word, if all its bytes are constants or all are OPAQUE."""
        _, stop, source = next(self.segments(address, address + size))
        if stop < address + size:
            return None
        if source is None:
            return int.from_bytes(self.memory.read(address, size), "little")
        return self._input(source, address) if source.secret and self._opaque else None

    def byte(self, at: Place) -> Value:
        cases: dict[int, Value] = {}  # by where each starts
        for start, stop, source in self.segments(at.low, at.high + 1):
            if source:
                cases[start] = self._input(source, at.address)
            else:
                cases.update(self._constants(at, start, stop))
        return self.terms.pick(at.address, [case for case in cases.items() if case[0] <= at.high])

    def _input(self, source: Input, address: Value) -> Value:
        return OPAQUE if source.secret and self._opaque else self.terms.input(source, address)

    def _constants(self, at: Place, start: int, stop: int) -> Iterator[tuple[int, Value]]:
        """Concrete contents, as cases. Chunks that were never written are zero."""
        yield start, 0
        for first, last in self._chunks & Ranges([(start // _CHUNK, -(-stop // _CHUNK))]):
            for chunk in range(first, last):
                self.terms.tick()
                base, end = max(start, chunk * _CHUNK), min(stop, (chunk + 1) * _CHUNK)
                content = self.memory.read(base, end - base)
                uniform = content.count(content[0]) == len(content)
                yield base, content[0] if uniform else self.terms.lookup(at.address, base, content)
            yield end, 0
