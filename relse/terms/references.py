"""References that depend on inputs, as after a `select` or a read of a table at a symbolic index."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from interp.store import I31, Aggregate, Exn, Value
from relse.terms.builder import Terms
from relse.terms.term import Term, is_secret
from relse.terms.unknown import Unknown
from wat.record import record


@record(eq=False)
class OneOf:
    """One of some concrete references. The selector's value is the number of the one it is."""

    selector: Term
    referents: tuple[Value, ...]


def is_number(value: Value) -> bool:
    return type(value) is int or type(value) is Term or type(value) is Unknown


def may_reveal(value: Value) -> bool:
    """Whether whoever is handed a value may learn a secret from it, or from what it refers to."""
    if isinstance(value, OneOf):
        return is_secret(value.selector) or any(map(may_reveal, value.referents))
    if isinstance(value, I31):
        return is_secret(value.value)
    if isinstance(value, Exn):
        return any(map(may_reveal, value.values))
    return isinstance(value, Aggregate) or is_secret(value)  # An object may lead anywhere.


class References:
    """Case distinctions over values that are all numbers or all references."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._numbers: dict[Value, int] = {}
        self._referents: list[Value] = []

    def number(self, value: Value) -> Value:
        """A number that is equal in two runs just if the value is the same."""
        if isinstance(value, OneOf):
            return value.selector
        if is_number(value):
            return value
        if value not in self._numbers:
            self._numbers[value] = len(self._referents)
            self._referents.append(value)
        return self._numbers[value]

    def cases(self, reference: Value) -> list[tuple[Value, Value]]:
        """Each referent that a reference may have, with the condition under which it does."""
        if not isinstance(reference, OneOf):
            return [(1, reference)]
        return [(self._terms.eq(reference.selector, self.number(one)), one) for one in reference.referents]

    def ite(self, condition: Value, then: Value, otherwise: Value) -> Value:
        return self._merge((then, otherwise), lambda numbers: self._terms.ite(condition, *numbers))

    def pick(self, index: Value, start: int, values: Sequence[Value]) -> Value:
        """`values[index - start]`, for an index that is known to be in that range."""
        changes = [i for i, value in enumerate(values) if not i or value != values[i - 1]]
        return self._merge(
            [values[i] for i in changes],
            lambda numbers: self._terms.pick(
                index, [(start + i, number) for i, number in zip(changes, numbers, strict=True)]
            ),
        )

    def _merge(self, values: Sequence[Value], choose: Callable[[Sequence[Value]], Value]) -> Value:
        if is_number(values[0]):
            return choose(values)
        referents = (one for value in values for one in getattr(value, "referents", (value,)))
        return self.one_of(choose([self.number(value) for value in values]), tuple(dict.fromkeys(referents)))

    def one_of(self, selector: Value, referents: tuple[Value, ...]) -> Value:
        return self._referents[selector] if type(selector) is int else OneOf(selector, referents)
