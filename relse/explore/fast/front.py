"""A write-back cache in front of a memory, in which a load is one look-up in a dict.

A front lies over a path's memory, or over another front. It keeps what it took from there, and what it
has to put there. So a fresh front also tells exactly what a call read and wrote.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Protocol

from interp.domain import Handback
from interp.store import Value
from relse.problem import Site
from relse.ranges import Ranges
from relse.terms import Term, Terms, is_secret

SIZES = (8, 4, 1, 2, 16)  # of words, the commonest first


class Backing(Protocol):
    """What a front lies over."""

    limit: int  # Every access below it is in bounds.
    held: Ranges | None  # Only the relational domain may write here.
    watched: Ranges | None  # Only the relational domain may write a secret here.
    terms: Terms

    def load(self, address: int, size: int) -> Value: ...

    def store(self, address: int, size: int, value: Value, writer: Site | None) -> None: ...

    def size_at(self, address: int) -> int:
        """The size of the word that starts at an address, or 0 if none is known."""


class Words(dict[int, Value]):
    """The words of one size, by address. One that is missing is loaded."""

    __slots__ = ("fetch", "size")

    fetch: Callable[[int, int], Value]
    size: int

    def __missing__(self, address: int) -> Value:
        return self.fetch(address, self.size)


class Front:
    """Written words never overlap each other. Words that were only read may overlap any."""

    def __init__(self, backing: Backing) -> None:
        self.backing = backing
        self.limit, self.held, self.watched = backing.limit, backing.held, backing.watched
        self.terms = backing.terms
        self.words = {size: Words() for size in SIZES}
        for size, words in self.words.items():
            words.fetch, words.size = self._fetch, size
        self.read: dict[int, dict[int, Value]] = {size: {} for size in SIZES}  # from the backing
        self.written: dict[int, dict[int, Site | None]] = {size: {} for size in SIZES}  # and by what
        # The written words that no other overlaps. A store to one of them is just an entry in `words`.
        self.owned: dict[int, set[int]] = {size: set() for size in SIZES}
        self._near: dict[int, list[tuple[int, int]]] = {}  # for each 8 bytes, the words that reach into them

    def close(self) -> None:
        """Let the front be freed at once, without the collector of cycles."""
        self.words.clear()

    # Loads

    def load(self, address: int, size: int) -> Value:
        return self.words[size][address]

    def _fetch(self, address: int, size: int) -> Value:
        if address + size > self.limit:
            raise Handback
        written = self.written
        near = self._overlapping(address, size)
        if near and (sources := [word for word in near if word[0] in written[word[1]]]):
            value = self._assemble(address, size, sources)
            for start, length in sources:
                self.owned[length].discard(start)
        else:
            value = self.read[size][address] = self.backing.load(address, size)
        self._add(address, size, value)
        return value

    def _assemble(self, address: int, size: int, sources: list[tuple[int, int]]) -> Value:
        """A word from the written ones that overlap it, and from the backing in between."""
        extract, (start, length) = self.terms.extract, sources[0]
        if start <= address and address + size <= start + length:
            return extract(self.words[length][start], 8 * (address - start), 8 * size)
        if len(sources) * length == size and all(
            other == length and not (at - address) % length for at, other in sources
        ):
            words = self.words[length]
            return self.terms.join([words[at] for at in range(address, address + size, length)], 8 * length)
        found = {}
        for start, length in sources:
            value = self.words[length][start]
            for byte in range(max(start, address), min(start + length, address + size)):
                found[byte] = extract(value, 8 * (byte - start), 8)
        for byte in range(address, address + size):
            if byte not in found:
                found[byte] = self.read[1][byte] = self.backing.load(byte, 1)
        return self.terms.join([found[byte] for byte in sorted(found)], 8)

    def size_at(self, address: int) -> int:
        for known in (self.written, self.words):
            for size in SIZES:
                if address in known[size]:
                    return size
        return self.backing.size_at(address)

    def pieces(self, address: int, count: int, usual: int) -> Iterator[tuple[int, int]]:
        """Cut a range into (address, size), so that the words in it stay whole."""
        stop = address + count
        while address < stop:
            size = self.size_at(address) or usual
            while size > stop - address:
                size >>= 1
            yield address, size
            address += size

    # Stores

    def store(self, address: int, size: int, value: Value, writer: Site | None = None) -> None:
        """Store a value that fits its size."""
        if address not in self.owned[size]:
            stop = address + size
            if stop > self.limit or (self.held is not None and self.held.meets(address, stop)):
                raise Handback
            watched = self.watched is not None and self.watched.meets(address, stop)
            if watched and is_secret(value):
                raise Handback
            if words := self._overlapping(address, size):
                self._make_way(address, size, words)
            if address not in self.words[size]:
                self._add(address, size, value)
            if not watched:
                self.owned[size].add(address)
        self.words[size][address] = value
        self.written[size][address] = writer

    def _make_way(self, address: int, size: int, words: list[tuple[int, int]]) -> None:
        """Leave no word that overlaps a new one, apart from one in the very same place."""
        for start, length in words:
            lined_up = length > size and not (address - start) % size
            if lined_up and start in self.written[length] and self.watched is None:
                return self._split(start, length, size)
        for start, length in words:
            if start != address or length != size:
                self._evict(start, length, address, address + size)

    def _split(self, start: int, length: int, size: int) -> None:
        """Replace a written word with smaller ones, as the stores to the rest of it are likely to follow."""
        value, writer, extract = self.words[length][start], self.written[length][start], self.terms.extract
        for other in self._overlapping(start, length):
            self._evict(*other, start, start + length)
        addresses = range(start, start + length, size)
        for address in addresses:
            self._add(address, size, extract(value, 8 * (address - start), 8 * size))
        self.written[size].update(dict.fromkeys(addresses, writer))
        self.owned[size].update(addresses)

    def admit(self, address: int, count: int, most: int) -> None:
        """Hand a bulk write back, unless it is short and none of its stores would be."""
        stop = address + count
        guarded = any(ranges and ranges.meets(address, stop) for ranges in (self.held, self.watched))
        if count > most or stop > self.limit or guarded:
            raise Handback

    def _evict(self, start: int, size: int, first: int, stop: int) -> None:
        """Drop a word. If it was written, keep its bytes outside first..stop-1 as smaller words."""
        value, end = self.words[size].pop(start), start + size
        for block in range(start >> 3, end + 7 >> 3):
            self._near[block].remove((start, size))
        if start not in self.written[size]:
            return
        writer = self.written[size].pop(start)
        self.owned[size].discard(start)
        if first <= start and end <= stop:
            return
        for low, high in ((start, first), (stop, end)):
            while low < high:
                length = min(1 << (high - low).bit_length() - 1, (low - start) & (start - low) or size)
                if low not in self.words[length]:
                    self._add(low, length, self.terms.extract(value, 8 * (low - start), 8 * length))
                self.written[length][low] = writer
                low += length

    def fit_backing(self) -> None:
        """Cut the words that were read and written to the size that the backing has for them, if smaller.

        A `memcpy` moves 8 bytes at a time between arrays of 4-byte limbs. Replaying it in its own words
        would take the limbs apart and together each time, which made RSA three times as slow.
        """
        backing = self.backing
        assert isinstance(backing, Front)
        for size, read in self.read.items():
            for address, value in list(read.items()):
                parts = backing._cut(address, size, value)
                if parts and all(backing.load(at, size // len(parts)) == parts[at] for at in parts):
                    del read[address]
                    self.read[size // len(parts)].update(parts)
            for address, writer in list(self.written[size].items()):
                parts = backing._cut(address, size, self.words[size][address])
                for start, part in parts.items():
                    self.store(start, size // len(parts), part, writer)

    def _cut(self, address: int, size: int, value: Value) -> dict[int, Value]:
        """A value in the smaller words that this front has at an address, if those say all about it."""
        for length in (4, 2, 1):
            if length < size and address in self.words[length] and type(value) is not Term:
                parts = {
                    address + i: self.terms.extract(value, 8 * i, 8 * length) for i in range(0, size, length)
                }
                return parts if self.terms.join(list(parts.values()), 8 * length) == value else {}
        return {}

    def write_back(self) -> None:
        store = self.backing.store
        for size, written in self.written.items():
            words = self.words[size]
            for address, writer in written.items():
                store(address, size, words[address], writer)

    # The index of words

    def _add(self, address: int, size: int, value: Value) -> None:
        self.words[size][address] = value
        self._near.setdefault(address >> 3, []).append((address, size))
        if (address & 7) + size > 8:
            for block in range((address >> 3) + 1, address + size + 7 >> 3):
                self._near.setdefault(block, []).append((address, size))

    def _overlapping(self, address: int, size: int) -> list[tuple[int, int]]:
        stop = address + size
        near = self._near.get(address >> 3)
        if address >> 3 != stop - 1 >> 3:
            blocks = range(address >> 3, stop + 7 >> 3)
            near = list(dict.fromkeys(word for block in blocks for word in self._near.get(block, ())))
        return [word for word in near if word[0] < stop and address < word[0] + word[1]] if near else []
