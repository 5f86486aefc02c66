"""The end of a run: checking what it leaves in the store, as far as the leakage model shows that."""

from __future__ import annotations

from collections.abc import Iterator

from interp.memory import Memory
from interp.store import I31, Value
from relse.check import Checker
from relse.explore.accesses import MOST_EXPANDED
from relse.problem import Leakage, Remains
from relse.state import Path
from relse.state.memory import Pointer
from relse.terms import Origin
from relse.terms.references import OneOf, is_number


def check_remains(path: Path, leakage: Leakage, checker: Checker) -> None:
    for kind, remains in leakage.at_end(path.store.writers.remains() if path.store.writers else ()):
        for value in _values_of(path, remains):
            if checker.is_settled(remains.writer.location, kind):
                break
            checker.check(path, kind, value, remains.writer)


def _values_of(path: Path, remains: Remains) -> Iterator[Value]:
    if not isinstance(remains.place, Memory):
        for value in path.store.contents(remains.place):
            yield from _numbers_in(value)
        return
    view, terms = path.store.memories[remains.place], path.terms
    for span in remains.addresses:
        for start, stop in view.secret_in(*span):
            if stop - start <= MOST_EXPANDED:
                yield from (value for _, _, value in view.pieces(start, stop - start))
            else:
                address = terms.input(terms.fresh("address", view.width, False, Origin.AUXILIARY))
                inside = terms.lt(terms.sub(address, start, view.width), stop - start)
                yield terms.ite(inside, view.read(Pointer(address, start, stop - 1, view.width), 1), 0)


def _numbers_in(value: Value) -> Iterator[Value]:
    """What tells one value of a global from another. The fields of an object are not in the global."""
    if isinstance(value, OneOf):
        yield value.selector
        yield from (number for referent in value.referents for number in _numbers_in(referent))
    elif isinstance(value, I31):
        yield value.value
    elif is_number(value):
        yield value
