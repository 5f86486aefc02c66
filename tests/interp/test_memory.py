"""Sparse memory behaves like a flat array, and knows which bytes were written."""

import random

from interp.memory import Memory
from wat.types import I32, PAGE_SIZE, Limits, MemoryType

SIZE = 4 * PAGE_SIZE


def test_it_agrees_with_a_flat_array():
    rng = random.Random(1)

    def address(count):
        """Mostly next to a page boundary."""
        return min(max(rng.randrange(5) * PAGE_SIZE + rng.randint(-20, 20), 0), SIZE - count)

    for _ in range(20):
        memory, flat, written = Memory(MemoryType(I32, Limits(4, None))), bytearray(SIZE), bytearray(SIZE)
        for action in rng.choices(["store", "fill", "copy"], [6, 1, 1], k=15):
            count = rng.choice(
                [1, 2, 4, 8, 16] if action == "store" else [0, 9, PAGE_SIZE, 2 * PAGE_SIZE + 3]
            )
            to, start, value = address(count), address(count), rng.getrandbits(128)
            if action == "store":
                memory.store(to, count, value)
                flat[to : to + count] = value.to_bytes(16, "little")[:count]
                assert memory.load(start, count) == int.from_bytes(flat[start : start + count], "little")
            elif action == "fill":
                memory.fill(to, count, value & 0xFF)
                flat[to : to + count] = bytes([value & 0xFF]) * count
            else:
                memory.copy(to, memory, start, count)
                flat[to : to + count] = flat[start : start + count]
            written[to : to + count] = b"\1" * count
        assert memory.read(0, SIZE) == flat
        reported = bytearray(SIZE)
        for first, stop in memory.written_ranges():
            reported[first:stop] = b"\1" * (stop - first)
        assert reported == written
