"""The relational domain's fast lane: what it does in a fused block, where nothing forks or needs a check."""

from __future__ import annotations

from collections.abc import Sequence

from interp.domain import Handback
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Value
from relse.attempt import Attempt
from relse.options import Kind
from relse.store import Store
from relse.terms import OPAQUE, Term

# Public data that is hashed gives terms as big as secret data would. Past this depth, an attempt that does
# without terms for secrets does without these too.
_DEEPEST_PUBLIC = 200


def apply(attempt: Attempt, operator: Operator, operands: Sequence[Value]) -> Value:
    """The result of an operator that does not trap on these operands."""
    if OPAQUE in operands:
        return OPAQUE
    if Term not in map(type, operands):
        return operator.apply(*operands)
    result = attempt.operators.operators[operator.name](*operands)
    if type(result) is Term and result.depth > _DEEPEST_PUBLIC and not attempt.plan.exact:
        return OPAQUE
    return result


class FusedCore:
    def __init__(self, attempt: Attempt, store: Store) -> None:
        self._attempt = attempt
        self._special = attempt.operator_kinds
        self._explicit = attempt.options.observes(Kind.EXPLICIT)
        self._memories = store.memories
        self.contents = store.contents
        self.mutable = store.mutable

    def compute(self, operator: Operator, *operands: Value) -> Value:
        if operator.name in self._special:
            raise Handback
        return OPAQUE if OPAQUE in operands else apply(self._attempt, operator, operands)

    def branch(self, condition: Value) -> bool:
        if type(condition) is not int:
            raise Handback
        self._attempt.concrete_checks += 1
        return condition != 0

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        if type(condition) is not int:
            raise Handback
        return first if condition else second

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        view = self._memories[memory]
        if type(address) is not int or address + offset + size > view.least_size:
            raise Handback
        self._attempt.concrete_checks += 1
        value = view.load(address + offset, size)
        if type(value) is not int and value.secret:
            self._attempt.touched = True
        return value

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        view = self._memories[memory]
        if type(address) is not int or address + offset + size > view.least_size:
            raise Handback
        if type(value) is int:
            value &= (1 << 8 * size) - 1
        elif self._explicit:
            raise Handback
        elif value is not OPAQUE:
            value = self._attempt.terms.extract(value, 0, 8 * size)
        self._attempt.concrete_checks += 1
        view.store(address + offset, size, value)
