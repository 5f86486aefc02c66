"""The relational domain: what the machine's rules mean for two runs at once.

`interp.domain` says what each method promises. Here each one first checks what it lets an attacker
observe, and then goes on with both runs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from interp.domain import Core, Use
from interp.errors import Trap
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, HostFunction, Value, WasmFunction
from relse import accesses, boundary
from relse.attempt import GiveUp, NeedsTerms
from relse.checks import check, note_unobserved, require
from relse.fused import FusedCore, apply
from relse.operators import may_trap
from relse.options import Kind
from relse.path import Path
from relse.references import OneOf, is_number
from relse.terms import OPAQUE, Term, is_secret

T = TypeVar("T")

_KINDS = {use: Kind(use) for use in Use}
_MOST_CHOICES = 1024


class RelationalDomain(Path):
    fused: Core

    def _attach(self) -> None:
        self.fused = FusedCore(self.attempt, self.state)

    # Control

    def branch(self, condition: Value) -> bool:
        condition = self.terms.truth(condition)
        check(self, Kind.BRANCH, condition)
        taken = self.decide(condition)
        if self.guards is not None and type(condition) is Term:
            self.guards += (condition if taken else self.terms.not_(condition),)
        return taken

    def observe(self, use: Use, value: Value) -> None:
        self.attempt.guard.check()  # Each instruction that can take long has a size to observe.
        check(self, _KINDS[use], self.attempt.references.number(value))

    def require(self, condition: Value, message: str) -> None:
        require(self, condition, message)

    def choose(self, use: Use, value: Value) -> Value:
        self.observe(use, value)
        if value is OPAQUE:
            raise NeedsTerms
        if isinstance(value, OneOf):
            *cases, (_, last) = self.attempt.references.cases(value)
            return next((referent for condition, referent in cases if self.decide(condition)), last)
        if type(value) is not Term:
            return value
        if use in (Use.SIZE, Use.ADDRESS):
            boundary.note_lost_pairs(self, value)
        return self._enumerate(value)

    def _enumerate(self, value: Term) -> int:
        """Take one possible value of a term. The fork that this makes takes the next."""
        chosen = self.condition.sample.evaluate(value)
        while self.choices < _MOST_CHOICES:
            self.choices += 1
            if self.decide(self.terms.eq(value, chosen)):
                self.choices = 0
                return chosen
            chosen, highest = self.condition.bounds(value)
            if chosen == highest:
                self.choices = 0
                return chosen
        raise GiveUp(f"an operand has over {_MOST_CHOICES} possible values; bound it with an assumption")

    # Values

    def compute(self, operator: Operator, *operands: Value) -> Value:
        attempt = self.attempt
        if operator.name in attempt.operator_kinds:
            if kind := attempt.operator_kinds[operator.name]:
                self._expose(kind, *operands)
            if may_trap(operator.name):
                self._exclude_traps(operator, operands)
        return apply(attempt, operator, operands)

    def _exclude_traps(self, operator: Operator, operands: Sequence[Value]) -> None:
        if OPAQUE in operands:
            divisor = operands[-1]
            if type(divisor) is not int or divisor in (0, 2**32 - 1, 2**64 - 1):
                raise NeedsTerms
            return
        traps = self.attempt.operators.traps(operator, *operands)
        check(self, Kind.TRAP, self.terms.or_(traps[0][0], traps[-1][0]))  # Which trap it is does not show.
        for condition, message in traps:
            if not self.decide(self.terms.not_(condition)):
                raise Trap(message)

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        self._expose(Kind.SELECT, self.terms.truth(condition))
        return self.either(condition, first, second)

    def _expose(self, kind: Kind, *values: Value) -> None:
        """Values that are observed only if their kind is on."""
        for value in values:
            if self.attempt.options.observes(kind):
                check(self, kind, value)
            else:
                note_unobserved(self, kind, value)

    def either(self, condition: Value, first: Value, second: Value) -> Value:
        if condition is OPAQUE and not is_number(first):
            raise NeedsTerms
        condition = self.condition.pinned(self.terms.truth(condition))
        return self.attempt.references.ite(condition, first, second)

    # References and rows

    def inspect(self, reference: Value, function: Callable[[Value], Value | None]) -> Value:
        result = None
        for condition, referent in self.attempt.references.cases(reference):
            value = function(referent)
            if value is not None:
                result = value if result is None else self.either(condition, value, result)
        return result

    def mutable(self, cells: Cells) -> list[Value]:
        return self.state.mutable(cells)

    def get(self, cells: Value, index: Value, count: int) -> Sequence[Value]:
        low, high = self._bounds(index)
        if low == high and isinstance(cells, Cells):
            return self.contents(cells)[low : low + count]

        def element(offset: int, row: Cells) -> Value | None:
            self.attempt.guard.check()
            reached = self.contents(row)[low + offset : high + offset + 1]
            return self.attempt.references.pick(index, low, reached) if reached else None

        return [self.inspect(cells, partial(element, offset)) for offset in range(count)]

    def set(self, cells: Value, index: Value, values: Sequence[Value]) -> None:
        (low, high), terms, references = self._bounds(index), self.terms, self.attempt.references
        for condition, referent in references.cases(cells) if values else ():
            row = self.mutable(referent)
            for position in range(low, min(high + len(values), len(row))):
                self.attempt.guard.check()
                offset = terms.sub(position, index, 64) if low < high else position - low
                written = terms.and_(condition, terms.lt(offset, len(values)))
                value = references.pick(offset, 0, values) if low < high else values[offset]
                row[position] = self.either(written, value, row[position])

    def _bounds(self, index: Value) -> tuple[int, int]:
        if index is OPAQUE:
            raise NeedsTerms
        return self.condition.bounds(index)

    def allocate(self, item: T) -> T:
        if isinstance(item, Cells):
            self.attempt.allocated[item] = len(self.attempt.allocated)
        return item

    # Memory

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        check(self, Kind.ADDRESS, accesses.effective(self, address, offset))
        value = accesses.load(self, memory, address, offset, size)
        self.attempt.touched |= is_secret(value)
        return value

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        check(self, Kind.ADDRESS, accesses.effective(self, address, offset))
        accesses.store(self, memory, address, offset, size, self.terms.extract(value, 0, 8 * size))

    def memory_size(self, memory: Memory) -> Value:
        return self.state.memories[memory].size

    def resize(self, memory: Memory, size: Value) -> None:
        view = self.state.memories[memory]
        view.size, view.least_size = size, max(view.least_size, self._bounds(size)[0])

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        accesses.fill(self, memory, address, count, byte)

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        accesses.copy(self, memory, address, source, start, count)

    def write(self, memory: Memory, address: Value, data: bytes) -> None:
        accesses.write(self, memory, address, data)

    # The boundary of the module

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        return boundary.call_host(self, function, args)

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        if function in self.attempt.problem.declassified:
            return boundary.declassify(self, function, results)
        return results
