"""Everything that a run can read or write besides its frames, cached over a path or over another layer."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import Any, Protocol

from interp.code import Op
from interp.domain import Handback
from interp.memory import Memory
from interp.store import Global, Value
from relse.check import Findings
from relse.explore.fast.front import Backing, Front
from relse.problem import Event, Problem, Site
from relse.ranges import Ranges
from relse.state import Path
from relse.terms import is_secret


class Fact(Enum):
    """The fields of a path that can be read. Only the relational domain changes them."""

    APPROXIMATE = "approximate"
    CONDITION = "condition"

    __hash__ = object.__hash__  # That of `Enum` is written in Python, and slow.


class Ground(Protocol):
    """What a layer lies over."""

    def fact(self, key: object) -> Any:
        """A global's value; a memory's size and held bytes; whether another row is written; or a `Fact`."""

    def front(self, memory: Memory) -> Backing: ...

    def set_global(self, variable: Global, value: Value, writer: Site | None) -> None: ...


class _Facts(dict[Any, Any]):
    __slots__ = ("fetch", "read")

    fetch: Callable[[object], Any]
    read: dict[Any, Any]

    def __missing__(self, key: object) -> Any:
        value = self[key] = self.read[key] = self.fetch(key)
        return value


class Layer:
    def __init__(self, ground: Ground) -> None:
        self.ground = ground
        self.fronts: dict[Memory, Front] = {}
        self.facts = _Facts()  # A global is written by putting its value here.
        self.facts.fetch, self.facts.read = ground.fact, {}
        self.look_ups: dict[tuple[Op, Value], Value] = {}  # what loads at secret addresses have given
        self.writers: dict[Global, Site] = {}  # only where the end of a run is observed

    def fact(self, key: object) -> Any:
        return self.facts[key]

    def front(self, memory: Memory) -> Front:
        if memory not in self.fronts:
            self.fact(memory)  # Whether an access is allowed depends on it.
            self.fronts[memory] = Front(self.ground.front(memory))
        return self.fronts[memory]

    def set_global(self, variable: Global, value: Value, writer: Site | None) -> None:
        self.facts[variable] = value
        if writer:
            self.writers[variable] = writer

    def written_globals(self) -> list[tuple[Global, Value, Site | None]]:
        read, writers = self.facts.read, self.writers
        return [
            (key, value, writers.get(key))
            for key, value in self.facts.items()
            if key not in read or read[key] != value or key in writers
        ]

    def close(self) -> None:
        """Hand all that was written down. After that, the layer cannot be used."""
        for written in self.written_globals():
            self.ground.set_global(*written)
        for front in self.fronts.values():
            front.write_back()
            front.close()


class PathGround:
    """The store of a path."""

    def __init__(self, path: Path, problem: Problem, findings: Findings) -> None:
        self.path, self.problem, self.findings = path, problem, findings
        self.guessing = False  # The loads are not the program's own, and so may not be the first of a secret.

    def fact(self, key: object) -> Any:
        store = self.path.store
        if isinstance(key, Global):
            return store.contents(key)[0]
        if isinstance(key, Memory):
            view = store.memories[key]
            holds = tuple((hold.start, hold.stop) for hold in self.path.holds if hold.memory is key)
            return view.size, view.least_size, holds
        return getattr(self.path, key.value) if isinstance(key, Fact) else key in store.rows

    def front(self, memory: Memory) -> Backing:
        return _PathMemory(self, memory)

    def set_global(self, variable: Global, value: Value, writer: Site | None) -> None:
        store = self.path.store
        store.mutable(variable)[0] = value
        if writer and store.writers:
            store.writers.wrote_row(writer, variable)


class _PathMemory:
    def __init__(self, ground: PathGround, memory: Memory) -> None:
        problem, view = ground.problem, ground.path.store.memories[memory]
        self._ground, self._memory, self._view = ground, memory, view
        self._fences = problem.setup.fences.get(memory)
        _, self.limit, holds = ground.fact(memory)
        self.held = Ranges([*holds, *(self._fences or ())]) or None
        self.watched = (problem.leakage.shows(Event.PUBLIC_WRITE) and view.initial.policy.public) or None
        self.terms = ground.path.terms

    def load(self, address: int, size: int) -> Value:
        if self._fences and self._fences.meets(address, address + size):
            raise Handback
        value = self._view.load(address, size)
        if type(value) is not int and value.secret:
            if self._view.log and self._view.public_cover(address, address + size):
                raise Handback  # The path condition may show that it is public after all.
            findings, read = self._ground.findings, (self._memory, address, address + size)
            if self._ground.guessing and read not in findings.read:
                raise Handback
            findings.secret_read(*read)
        return value

    def store(self, address: int, size: int, value: Value, writer: Site | None) -> None:
        self._view.store(address, size, value)
        if writer and is_secret(value) and (writers := self._ground.path.store.writers):
            writers.wrote(writer, self._memory, address, address + size)

    def size_at(self, address: int) -> int:
        return self._view.size_at(address)
