"""References and rows on a path: tables, structures and arrays, at indices that may be symbolic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from interp.store import Cells, Value
from relse.explore.decisions import needs_term
from relse.state import Path
from relse.terms import Values
from relse.terms.references import is_number
from relse.watchdog import Watchdog


class Rows:
    def __init__(self, values: Values, watchdog: Watchdog) -> None:
        self._terms, self._references, self._watchdog = values.terms, values.references, watchdog

    def either(self, path: Path, condition: Value, first: Value, second: Value) -> Value:
        if not is_number(first):  # Which reference it is has to be a term.
            needs_term(condition)
        return self._references.ite(path.condition.pinned(self._terms.truth(condition)), first, second)

    def inspect(self, path: Path, reference: Value, function: Callable[[Value], Value | None]) -> Value:
        result = None
        for condition, referent in self._references.cases(reference):
            value = function(referent)
            if value is not None:
                result = value if result is None else self.either(path, condition, value, result)
        return result

    def get(self, path: Path, cells: Value, index: Value, count: int) -> Sequence[Value]:
        low, high = path.condition.bounds(needs_term(index))
        if low == high and isinstance(cells, Cells):
            return path.store.contents(cells)[low : low + count]

        def element(offset: int, row: Cells) -> Value | None:
            self._watchdog.check()
            reached = path.store.contents(row)[low + offset : high + offset + 1]
            return self._references.pick(index, low, reached) if reached else None

        return [self.inspect(path, cells, partial(element, offset)) for offset in range(count)]

    def set(self, path: Path, cells: Value, index: Value, values: Sequence[Value]) -> None:
        (low, high), terms, references = (
            path.condition.bounds(needs_term(index)),
            self._terms,
            self._references,
        )
        for condition, referent in references.cases(cells) if values else ():
            row = path.store.mutable(referent)
            for position in range(low, min(high + len(values), len(row))):
                self._watchdog.check()
                offset = terms.sub(position, index, 64) if low < high else position - low
                written = terms.and_(condition, terms.lt(offset, len(values)))
                value = references.pick(offset, 0, values) if low < high else values[offset]
                row[position] = self.either(path, written, value, row[position])
