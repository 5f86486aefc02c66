"""One path's view of a linear memory.

Stores at concrete addresses are cells in pages that paths share until they write. A word that is stored
and loaded whole comes back as the same term. Other writes go to a log, and each cell remembers how long
the log was, so the order of the two is known.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from interp.store import Value
from relse.memory.initial import InitialMemory
from relse.memory.layers import Bytes, Place, Word, Write
from relse.terms import OPAQUE, Origin, is_secret

Cell: TypeAlias = tuple[Value, int, int]  # a value, its size in bytes, and its epoch: the length of the log

_PAGE_BITS = 10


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

    def place(self, address: int) -> Place:
        return Place(address, address, address, self.width)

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
            value = value if cells else self.initial.uniform(address, size)
            if value is not None:
                self._put(address, (value, size, self._epoch))  # The next load finds it at once.
                return value
        return self.read(self.place(address), size)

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
        self._reach(write.low, write.high)
        self._epoch += 1

    def read(self, at: Place, size: int) -> Value:
        self._reach(at.low, at.high + size - 1)
        layers = self._layers(at.low, at.high + size)
        if layers and type(top := layers[-1]) is Word and (top.address, top.count) == (at.address, size):
            return top.value
        return self._terms.join([self._byte(at.plus(self._terms, i), layers) for i in range(size)], 8)

    def may_differ(self, low: int, high: int) -> bool:
        """Whether any of the bytes low..high may be secret."""
        address = self._terms.input(self._terms.fresh("address", self.width, False, Origin.AUXILIARY))
        return is_secret(self.read(Place(address, low, high, self.width), 1))

    def _byte(self, at: Place, layers: list[Bytes | Write]) -> Value:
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
        changed = []
        for number, page in self._pages.items():
            before = earlier._pages.get(number, {})
            if page is not before:
                changed += [
                    (start, *cell[:2]) for start, cell in page.items() if cell is not before.get(start)
                ]
        return [
            (address, size) for address, value, size in changed if not earlier._holds(address, size, value)
        ]

    def _holds(self, address: int, size: int, value: Value) -> bool:
        if value is OPAQUE:  # A word reads as OPAQUE even if just one of its bytes is.
            return all(self.load(byte, 1) is OPAQUE for byte in range(address, address + size))
        return bool(self.load(address, size) == value)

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
            self._reach(address, address)
            self._own[number] = self._pages[number] = self._pages.get(number, {}).copy()
        return self._own[number]

    def _reach(self, low: int, high: int) -> None:
        self.initial.reached.add((low >> _PAGE_BITS << _PAGE_BITS, (high >> _PAGE_BITS) + 1 << _PAGE_BITS))

    def _put(self, address: int, cell: Cell) -> None:
        self._page(address)[address] = cell
        self._widest = max(self._widest, cell[1])
