"""What an operator has made of its operands before. An `Unknown` is a description, so they soon repeat."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from interp.domain import Handback
from interp.store import Value
from relse.explore.fast.lane import Lane
from relse.terms import Term

_MOST_ENTRIES = 200_000
_MOST_INTS = 100  # results for ints alone that a table takes, before the code is written to test for them


class Table(dict[Value, Value]):
    """`table[a][b]` is the result for two operands. One that is missing is computed."""

    __slots__ = ("earlier", "find")

    earlier: tuple[Value, ...]  # the operands that lead to this table
    find: Callable[[Table, Value], Value]

    def __missing__(self, operand: Value) -> Value:
        return self.find(self, operand)


class Tables:
    def __init__(self, lane: Lane) -> None:
        self._lane = lane
        self._all: list[Table] = []
        self._entries = 0

    def table(self, function: Callable[..., Value], constants: Sequence[int | None]) -> Table:
        """A new table for a function. It is indexed by the operands for which `constants` has None."""
        lane, count, ints = self._lane, constants.count(None), 0

        def find(table: Table, operand: Value) -> Value:
            nonlocal ints
            given, before = (*table.earlier, operand), lane.unrepeatable + lane.with_terms
            if len(given) < count:
                result = Table()
                result.earlier, result.find = given, find
            else:
                if all(type(value) is int for value in given) and not (ints := (ints + 1) % _MOST_INTS):
                    raise Handback
                rest = iter(given)
                result = function(*[next(rest) if value is None else value for value in constants])
            if type(operand) is not Term and lane.unrepeatable + lane.with_terms == before:
                self._make_room()
                table[operand] = result
            return result

        self._all.append(table := Table())
        table.earlier, table.find = (), find
        return table

    def _make_room(self) -> None:
        self._entries += 1
        if self._entries > _MOST_ENTRIES:
            self._entries = 0
            for table in self._all:
                table.clear()
