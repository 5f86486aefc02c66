"""One path's changes to the store, which an analysis itself never writes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from interp.memory import Memory
from interp.store import Cells, Value
from relse.state.memory import InitialMemory, RelationalMemory
from relse.state.writers import Writers


class Memories(dict[Memory, RelationalMemory]):
    """The memories that a path has touched."""

    def __init__(self, initial: Callable[[Memory], InitialMemory]) -> None:
        self.initial = initial

    def __missing__(self, memory: Memory) -> RelationalMemory:
        view = self[memory] = RelationalMemory(self.initial(memory))
        return view


class Store:
    def __init__(self, initial: Callable[[Memory], InitialMemory], writers: Writers | None = None) -> None:
        self.memories = Memories(initial)
        self.rows: dict[Cells, list[Value]] = {}  # those that were written
        self.writers = writers  # only where the end of a run is observed
        self._own: set[Cells] = set()  # the rows that no other path has

    def copy(self) -> Store:
        twin = Store(self.memories.initial, self.writers and self.writers.copy())
        twin.memories.update((memory, view.copy()) for memory, view in self.memories.items())
        twin.rows = self.rows.copy()
        self._own = set()
        return twin

    def contents(self, cells: Cells) -> Sequence[Value]:
        return self.rows.get(cells, cells.values)

    def mutable(self, cells: Cells) -> list[Value]:
        if cells not in self._own:
            self._own.add(cells)
            self.rows[cells] = list(self.contents(cells))
        return self.rows[cells]
