"""Remembers the answers of solvers, whatever the inputs of a query are called.

Each rehearsal of a loop, and each entry into it, asks the same questions about new symbols.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from relse.solver import Answer, GaveUp, Model, Query
from relse.terms import Form, Input, Key, Term
from wat.record import NamedTuple

_MOST_KEPT = 50_000
_LARGEST = 2000  # terms. A larger query is seldom asked again.


class Shape(NamedTuple):
    """A query with numbers in place of its inputs, and those inputs in the order of their numbers."""

    key: Hashable
    inputs: list[Input]


def shape_of(query: Query) -> Shape | None:
    numbers: dict[Term, int] = {}
    inputs: dict[Input, int] = {}
    nodes: list[Hashable] = []
    roots = [*query.facts, *([query.differs] if query.differs else [])]
    pending = roots[::-1]
    while pending:
        term = pending[-1]
        if missing := [arg for arg in term.args if type(arg) is Term and arg not in numbers]:
            pending += missing
        elif pending.pop() not in numbers:
            data = term.data
            if term.form is Form.INPUT:
                data = inputs.setdefault(data, len(inputs)), data.secret
            args = tuple(arg if type(arg) is int else -1 - numbers[arg] for arg in term.args)
            numbers[term] = len(nodes)
            nodes.append((term.form, term.width, data, args))
        if len(nodes) + len(pending) > _LARGEST:
            return None
    return Shape((tuple(nodes), tuple(numbers[root] for root in roots), query.differs is None), list(inputs))


class Answers:
    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Answer, list[Input], float]] = {}

    def recall(self, shape: Shape, seconds: float) -> Answer | None:
        """An earlier answer; but not that a solver gave up, if there is much more time now."""
        answer, inputs, patience = self._known.get(shape.key, (None, [], 0))
        if isinstance(answer, Model):
            names = dict(zip(inputs, shape.inputs, strict=True))
            return Model(_renamed(answer.left, names), _renamed(answer.right, names))
        return None if isinstance(answer, GaveUp) and seconds > 2 * patience else answer

    def remember(self, shape: Shape, answer: Answer, seconds: float) -> None:
        if len(self._known) >= _MOST_KEPT:
            self._known.clear()
        self._known[shape.key] = answer, shape.inputs, seconds


def _renamed(values: Mapping[Key, int], names: Mapping[Input, Input]) -> dict[Key, int]:
    return {(names[input], address): value for (input, address), value in values.items()}
