"""One path's view of a linear memory.

Stores at concrete addresses are cells in pages that paths share until they write. A word that is stored
and loaded whole comes back as the same term. Other writes go to a log, and each cell remembers how long
the log was, so the order of the two is known.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from interp.store import Value
from relse.ranges import Ranges, Span
from relse.state.memory.initial import InitialMemory
from relse.state.memory.layers import Bytes, Forgotten, Pointer, Word, Write
from relse.terms import Term, Unknown, covers, is_secret

Cell: TypeAlias = tuple[Value, int, int]  # a value, its size in bytes, and its epoch: the length of the log

_PAGE_BITS = 10
_MOST_CASES = 16
_MOST_LAYERS = 4


class RelationalMemory:
    """Its methods take addresses that are in bounds, and values that fit their size."""

    def __init__(self, initial: InitialMemory) -> None:
        self.initial = initial
        self.size: Value = initial.memory.size
        self.least_size: int = self.size  # every run on the path has at least so many bytes
        self.width = initial.memory.type.address.bits
        self.log: list[Write] = []
        self._terms = initial.terms
        self._epoch = 0
        self._pages: dict[int, dict[int, Cell]] = {}  # a cell is in the page of its first byte
        self._own: dict[int, dict[int, Cell]] = {}  # the pages that no other path has
        self._widest = 1

    def copy(self) -> RelationalMemory:
        twin = RelationalMemory(self.initial)
        twin.size, twin.least_size, twin._widest = self.size, self.least_size, self._widest
        twin.log, twin._epoch, twin._pages = self.log.copy(), self._epoch, self._pages.copy()
        self._own = {}
        return twin

    def pointer(self, address: int) -> Pointer:
        return Pointer(address, address, address, self.width)

    # Concrete addresses

    def load(self, address: int, size: int) -> Value:
        page = self._pages.get(address >> _PAGE_BITS)
        cell = page.get(address) if page else None
        if cell and cell[1] == size and cell[2] == self._epoch:
            return cell[0]
        cells = list(self._cells(address, address + size))
        start, (value, length, epoch) = cells[0] if cells else (address, (None, size, 0))
        if start <= address <= start + length - size and not self._writes(address, address + size, epoch):
            if length > size:
                return self._terms.extract(value, 8 * (address - start), 8 * size)
            value = value if cells else self.initial.word(address, size)
            if value is not None:
                self._put(address, (value, size, self._epoch))  # The next load finds it at once.
                return value
        if size > 1 and (cells or not self._writes(address, address + size, 0)):
            return self._terms.join([self.load(byte, 1) for byte in range(address, address + size)], 8)
        return self.read(self.pointer(address), size)

    def store(self, address: int, size: int, value: Value) -> None:
        page = self._own.get(address >> _PAGE_BITS)
        cell = page.get(address) if page else None
        if page and cell and cell[1] == size:
            page[address] = value, size, self._epoch
            return
        for start, (old, length, epoch) in list(self._cells(address, address + size)):
            del self._page(start)[start]
            for low, high in ((start, address), (address + size, start + length)):
                if low < high:
                    rest = self._terms.extract(old, 8 * (low - start), 8 * (high - low))
                    self._put(low, (rest, high - low, epoch))
        self._put(address, (value, size, self._epoch))

    def size_at(self, address: int) -> int:
        """The size of the word that was stored at an address, rounded down to a power of two; or 0."""
        cell = self._pages.get(address >> _PAGE_BITS, {}).get(address)
        return 1 << cell[1].bit_length() - 1 if cell else 0

    def pieces(self, address: int, count: int) -> list[tuple[int, int, Value]]:
        """A range as (offset, size, value), cut so that the words stored in it stay whole."""
        sizes = {start: cell[1] for start, cell in self._cells(address, address + count)}
        pieces, offset = [], 0
        while offset < count:
            size = min(sizes.get(address + offset, 1), count - offset)
            pieces.append((offset, size, self.load(address + offset, size)))
            offset += size
        return pieces

    # Symbolic addresses

    def append(self, write: Write) -> None:
        self.log.append(write)
        self._epoch += 1

    def read(self, at: Pointer, size: int) -> Value:
        if self.log and self.initial.values.coarse and self._is_cluttered(at, size):
            secret = is_secret(at.address) or bool(self.secret_in(at.low, at.high + size))
            return self._terms.known.anything(8 * size, secret)
        layers = self._layers(at.low, at.high + size)
        if layers and type(top := layers[-1]) is Word and (top.address, top.count) == (at.address, size):
            return top.value
        self.initial.values.bytes_read += size * len(layers)
        value = self._terms.join([self._byte(at.plus(self._terms, i), layers) for i in range(size)], 8)
        if type(value) is Unknown and is_secret(at.address):  # Bytes with one description may still differ.
            return self._terms.known.one_of([value], secret=True)
        return value

    def _is_cluttered(self, at: Pointer, size: int) -> bool:
        """Whether the symbolic writes that may reach a word are too many or too vague to give it a term."""
        stop = at.high + size
        for depth, (_, write) in enumerate(self._writes(at.low, stop, 0)):
            if not depth and type(write) is Word and write.address is at.address:
                return False
            if depth >= _MOST_LAYERS or (type(write) is Forgotten and type(write.contents) is Unknown):
                return True
            if write.total and write.low <= at.low and stop <= write.high + 1:
                return False
        return False

    def holds_data(self, start: int, stop: int) -> bool:
        """Whether a range has an `Unknown` in it or many terms, so that an exact read would gain little."""
        types = [type(value) for _, (value, _, _) in self._cells(start, stop)]
        return Unknown in types or types.count(Term) > _MOST_CASES or type(self.load(start, 1)) is Unknown

    def public_cover(self, start: int, stop: int) -> Write | None:
        """A symbolic write that has left some bytes public, if only it was long enough to reach them."""
        for epoch, write in self._writes(start, stop, 0)[:1]:
            later = (value for _, (value, _, stored) in self._cells(start, stop) if stored > epoch)
            plain = not (write.secret or write.total or (isinstance(write, Forgotten) and write.mask))
            if plain and write.low <= start and stop <= write.high + 1 and not any(map(is_secret, later)):
                return write
        return None

    def may_differ(self, low: int, high: int) -> bool:
        """Whether any of the bytes low..high may be secret."""
        return low <= high and (is_secret(self.load(low, 1)) or bool(self.secret_in(low, high + 1)))

    def secret_in(self, start: int, stop: int) -> Ranges:
        """The bytes of a range that may be secret."""
        cells: dict[int, tuple[list[Span], list[Span]]] = {}  # by epoch: all, and the secret ones
        for address, (value, size, epoch) in self._cells(start, stop):
            spans, secret = cells.setdefault(epoch, ([], []))
            spans.append((address, address + size))
            secret += _secret_spans(address, size, value) if is_secret(value) else ()
        found, writes = self.initial.secret_in(start, stop), dict(self._writes(start, stop, 0))
        for epoch in sorted(cells.keys() | writes.keys()):
            if epoch in cells:
                found = (found - Ranges(cells[epoch][0])) | cells[epoch][1]
            if (write := writes.get(epoch)) and (write.secret or write.total):
                span = Ranges([(write.low, write.high + 1)])
                found = found | span if write.secret else found - span
        return found & Ranges([(start, stop)])

    def _byte(self, at: Pointer, layers: list[Bytes | Write]) -> Value:
        terms, bottom = self._terms, len(layers) - 1
        while bottom >= 0 and not layers[bottom].hides(terms, at):
            bottom -= 1
        value = self.initial.byte(at) if bottom < 0 else 0
        for layer in layers[max(bottom, 0) :]:
            value = layer.over(terms, at, value)
        return value

    def _layers(self, start: int, stop: int) -> list[Bytes | Write]:
        """What was written in a range, oldest first."""
        writes = self._writes(start, stop, 0)
        cells = sorted(self._cells(start, stop), key=lambda item: item[1][2])
        layers: list[Bytes | Write] = []
        for address, (value, size, epoch) in cells:
            while writes and writes[-1][0] < epoch:
                layers.append(writes.pop()[1])
            top = layers[-1] if layers else None
            if not isinstance(top, Bytes):
                layers.append(top := Bytes())
            for byte in range(max(address, start), min(address + size, stop)):
                top[byte] = self._terms.extract(value, 8 * (byte - address), 8)
        return layers + [write for _, write in reversed(writes)]

    # What changed

    def stored_since(self, earlier: RelationalMemory) -> list[tuple[int, int]]:
        """The (address, size) of the cells that may not hold what was there in an earlier copy."""
        return [
            (address, size)
            for address, (value, size, _) in self._unshared(earlier)
            if not earlier._allows(address, size, value)
        ]

    def _allows(self, address: int, size: int, value: Value) -> bool:
        """Whether all that this memory says about some bytes would still be true if they held a value."""
        loaded, stop = self.load(address, size), address + size
        if type(loaded) is not Unknown or self._pages.get(address >> _PAGE_BITS, {}).get(address) == (
            loaded,
            size,
            self._epoch,
        ):
            return covers(loaded, value)
        # The word was put together from parts, and those may say more than it does.
        parts = [part for _, (part, _, _) in self._cells(address, stop) if type(part) is Unknown]
        return (
            all((part.low, part.high) == (part.fixed, part.ones) for part in parts)
            and all(write.total for _, write in self._writes(address, stop, 0))
            and not any(type(part) is Term for _, (part, _, _) in self._cells(address, stop))
            and all(
                covers(self.load(address + i, 1), self._terms.extract(value, 8 * i, 8)) for i in range(size)
            )
        )

    def apart_from(self, other: RelationalMemory) -> list[tuple[int, int]]:
        """The (address, size) of the cells that either memory has stored since the two parted."""
        shared = self._shared_epoch(other)
        words: dict[tuple[int, int], None] = {}
        for ours, theirs in ((self, other), (other, self)):
            for address, (value, size, epoch) in ours._unshared(theirs):
                twin = theirs._pages.get(address >> _PAGE_BITS, {}).get(address)
                if epoch > shared or twin != (value, size, epoch):
                    words[address, size] = None
        return list(words)

    def allow_for_writes_of(self, other: RelationalMemory) -> None:
        """Replace the log entries that two memories do not share with ones that allow for either.

        Afterwards, each cell in `apart_from` has to be stored again.
        """
        shared, known = self._shared_epoch(other), self._terms.known
        written = Ranges((write.low, write.high + 1) for write in self.log[shared:] + other.log[shared:])
        secret = Ranges(span for view in (self, other) for ends in written for span in view.secret_in(*ends))
        for address, (_, _, epoch) in self._unshared(other):
            if epoch > shared:
                del self._page(address)[address]
        del self.log[shared:]
        self._epoch, self.least_size = shared, min(self.least_size, other.least_size)
        for spans, level in ((written - secret, False), (secret, True)):
            for start, stop in spans:
                self.append(Forgotten(start, stop - start, start, stop - 1, known.anything(8, level)))

    def _shared_epoch(self, other: RelationalMemory) -> int:
        epoch = min(self._epoch, other._epoch)
        while epoch and self.log[epoch - 1] is not other.log[epoch - 1]:
            epoch -= 1
        return epoch

    def _unshared(self, other: RelationalMemory) -> list[tuple[int, Cell]]:
        """The cells that are not the very ones which another copy has."""
        cells = []
        for number, page in self._pages.items():
            theirs = other._pages.get(number, {})
            if page is not theirs:
                cells += [
                    (address, cell) for address, cell in page.items() if cell is not theirs.get(address)
                ]
        return cells

    def _writes(self, start: int, stop: int, epoch: int) -> list[tuple[int, Write]]:
        """The writes from an epoch on that may touch a range, with their places in the log, newest first."""
        log = self.log
        return [
            (i, log[i])
            for i in range(len(log) - 1, epoch - 1, -1)
            if log[i].low < stop and start <= log[i].high
        ]

    def _cells(self, start: int, stop: int) -> Iterator[tuple[int, Cell]]:
        """The cells that overlap a range; in order, if it is short."""
        first = start - self._widest + 1
        if stop - first <= 64:
            for address in range(first, stop):
                page = self._pages.get(address >> _PAGE_BITS)
                if page and (cell := page.get(address)) and address + cell[1] > start:
                    yield address, cell
            return
        numbers = range(first >> _PAGE_BITS, (stop >> _PAGE_BITS) + 1)
        for number in (
            numbers if len(numbers) < len(self._pages) else [n for n in self._pages if n in numbers]
        ):
            for address, cell in self._pages.get(number, {}).items():
                if address < stop and address + cell[1] > start:
                    yield address, cell

    def _page(self, address: int) -> dict[int, Cell]:
        number = address >> _PAGE_BITS
        if number not in self._own:
            self._own[number] = self._pages[number] = self._pages.get(number, {}).copy()
        return self._own[number]

    def _put(self, address: int, cell: Cell) -> None:
        self._page(address)[address] = cell
        self._widest = max(self._widest, cell[1])


def _secret_spans(address: int, size: int, value: Value) -> list[Span]:
    if type(value) is not Unknown or value.hidden == (1 << 8 * size) - 1:
        return [(address, address + size)]
    return [(address + i, address + i + 1) for i in range(size) if value.hidden >> 8 * i & 0xFF]
