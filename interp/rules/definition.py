"""How rules are declared, and the premises that several of them share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from interp.code import Rule, Transfer
from interp.domain import Use
from interp.frame import Machine
from interp.numerics import OPERATORS
from interp.store import NULL, Value

F = TypeVar("F", bound=Callable[..., Value])

FITS = OPERATORS["fits"]


class RuleSet(dict[str, Rule]):
    """Rules by the name of their instruction."""

    def define(
        self, *names: str, results: int = 0, inline: bool = False, transfer: Transfer = Transfer.NONE
    ) -> Callable[[F], F]:
        def register(function: F) -> F:
            rule = Rule(function.__name__.strip("_").replace("_", "-"), function, results, inline, transfer)
            self.update(dict.fromkeys(names, rule))
            return function

        return register


def is_null(m: Machine, reference: Value) -> Value:
    return m.domain.inspect(reference, lambda referent: int(referent is NULL))


def without_null(m: Machine, reference: Value) -> Value:
    """A reference that is known not to be null."""
    return m.domain.inspect(reference, lambda referent: None if referent is NULL else referent)


def non_null(m: Machine, reference: Value, message: str) -> Value:
    m.domain.require(m.domain.inspect(reference, lambda referent: int(referent is not NULL)), message)
    return without_null(m, reference)


def length(m: Machine, cells: Value) -> Value:
    return m.domain.inspect(cells, lambda row: len(m.domain.contents(row)))


def access(m: Machine, count: Value, *ranges: tuple[Value, Value, str]) -> None:
    """Observe an access of `count` items, and trap unless it fits in each (start, limit, message)."""
    m.domain.observe(Use.SIZE, count)
    for start, _, _ in ranges:
        m.domain.observe(Use.ADDRESS, start)
    for start, limit, message in ranges:
        m.domain.require(m.domain.compute(FITS, start, count, limit), message)


def copy_cells(m: Machine, target: Value, index: Value, source: Value, start: Value, count: Value) -> None:
    """Copy between rows, once `access` has checked both."""
    m.domain.set(target, index, m.domain.get(source, start, m.domain.choose(Use.SIZE, count)))
