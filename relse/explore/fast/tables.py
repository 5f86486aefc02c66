"""What an operator has made of its operands before. An `Unknown` is a description, so they soon repeat."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from interp.domain import Handback
from interp.store import Value
from relse.explore.fast.lane import Lane

_MOST_ENTRIES = 100_000  # in all tables together
_MOST_INTS = 100  # results for ints alone that a table takes, before the code is written to test for them


class Tables:
    """Keeps the number of entries within bounds."""

    def __init__(self, lane: Lane) -> None:
        self.lane = lane
        self.all: list[Table] = []
        self._entries = 0

    def make_room(self) -> None:
        self._entries += 1
        if self._entries > _MOST_ENTRIES:
            self._entries = 0
            for table in self.all:
                table.plain.clear()
                table.filling.clear()


class Table:
    """The results of a function, indexed one by one by the operands for which `constants` has None.

    `filling[a][b]` computes a result that is missing. `plain[a][b]` raises KeyError, and the code then
    calls `find`. That runs twice as fast, and takes three times as long to compile.
    """

    def __init__(
        self, tables: Tables, function: Callable[..., Value], constants: Sequence[int | None]
    ) -> None:
        self._tables, self._function, self._constants = tables, function, constants
        self._ints = 0
        self.depth = constants.count(None)
        self.plain: dict[Value, Any] = {}
        self.filling = _Filling(self, ())
        tables.all.append(self)

    def find(self, *given: Value) -> Value:
        result, lasting = self.compute(given)
        if lasting:
            row = self.plain
            for operand in given[:-1]:
                row = row.setdefault(operand, {})
            row[given[-1]] = result
        return result

    def compute(self, given: Sequence[Value]) -> tuple[Value, bool]:
        """A result, and whether it follows from the operands alone."""
        lane = self._tables.lane
        if {*map(type, given)} == {int}:
            self._ints += 1
            if not self._ints % _MOST_INTS:
                raise Handback
        if len(given) < len(self._constants):
            rest = iter(given)
            given = [next(rest) if value is None else value for value in self._constants]
        self._tables.make_room()
        before = lane.unrepeatable + lane.with_terms
        return self._function(*given), lane.unrepeatable + lane.with_terms == before


class _Filling(dict[Value, Any]):
    __slots__ = ("_earlier", "_table")

    def __init__(self, table: Table, earlier: tuple[Value, ...]) -> None:
        self._table, self._earlier = table, earlier

    def __missing__(self, operand: Value) -> Any:
        given, table = (*self._earlier, operand), self._table
        result, lasting = (
            table.compute(given) if len(given) == table.depth else (_Filling(table, given), True)
        )
        if lasting:
            self[operand] = result
        return result
