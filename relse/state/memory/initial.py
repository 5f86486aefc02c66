"""The value of each byte of a memory when an analysis starts."""

from __future__ import annotations

from collections.abc import Iterator

from interp.store import Value
from relse.problem import MemoryPolicy
from relse.ranges import Ranges
from relse.state.memory.layers import Pointer
from relse.terms import Input, Valuation, Values

_CHUNK = 2**16  # Constant memory is looked at in pieces, so that a filled gigabyte is no table.


class InitialMemory:
    """With `publics`, the public inputs are constants: those of one run."""

    def __init__(self, policy: MemoryPolicy, values: Values, publics: Valuation | None = None) -> None:
        self.policy = policy
        self.memory = policy.memory
        self.values = values
        self.terms = values.terms
        self._publics = publics
        self._chunks = Ranges((start // _CHUNK, -(-stop // _CHUNK)) for start, stop in policy.written)

    def word(self, address: int, size: int) -> Value | None:
        """A word, if all its bytes have one source."""
        _, stop, source = next(self.policy.segments(address, address + size))
        if stop < address + size:
            return None
        if source is None:
            return int.from_bytes(self.memory.read(address, size), "little")
        if source.secret and self.values.coarse:
            return self.terms.known.anything(8 * size, True)
        return self.terms.join([self._input(source, byte) for byte in range(address, stop)], 8)

    def byte(self, at: Pointer) -> Value:
        cases: dict[int, Value] = {}  # by where each starts
        for start, stop, source in self.policy.segments(at.low, at.high + 1):
            if source:
                cases[start] = self._input(source, at.address)
            else:
                cases.update(self._constants(at, start, stop))
        return self.terms.pick(at.address, [case for case in cases.items() if case[0] <= at.high])

    def secret_in(self, start: int, stop: int) -> Ranges:
        segments = self.policy.segments(start, stop)
        return Ranges((first, end) for first, end, source in segments if source and source.secret)

    def _input(self, source: Input, address: Value) -> Value:
        if self._publics and not source.secret and type(address) is int:
            return self._publics[source, address]
        return self.values.input(source, address)

    def _constants(self, at: Pointer, start: int, stop: int) -> Iterator[tuple[int, Value]]:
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
