"""The relational domain: what the machine's rules mean for two runs at once.

`interp.domain` says what each method promises. Here each one first checks what it lets an attacker
observe, and then goes on with both runs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from interp.domain import Use
from interp.errors import Trap
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, HostFunction, Value, WasmFunction
from relse.check import Audience, Checker, Findings, Tally
from relse.explore.accesses import Accesses
from relse.explore.decisions import Decider, needs_term
from relse.explore.declassification import Declassifier
from relse.explore.effects import Effects
from relse.explore.host import Host
from relse.explore.pointers import Pointers
from relse.explore.rows import Rows
from relse.explore.setting import GiveUp, Setting
from relse.problem import Event
from relse.results import LostPairs, TooManyValues
from relse.state import Path
from relse.state.memory import EXACT
from relse.terms import Term, Unknown
from relse.terms.operators import may_trap
from relse.terms.references import OneOf, is_number

T = TypeVar("T")

_MOST_CHOICES = 1024


class RelationalDomain:
    """One domain serves all paths of an attempt. `path` is the one whose machine is running."""

    path: Path

    def __init__(
        self, setting: Setting, checker: Checker, findings: Findings, tally: Tally, audience: Audience
    ) -> None:
        self._setting, self._problem, self._leakage = setting, setting.problem, setting.problem.leakage
        self._values, self._terms = setting.values, setting.values.terms
        self._checker, self._findings, self._audience = checker, findings, audience
        self.decider = Decider(setting, checker, tally, audience)
        pointers, effects = (
            Pointers(setting.oracle, self.decider),
            Effects(setting, checker, findings, audience),
        )
        self._accesses = Accesses(setting.values, pointers, effects)
        self._rows = Rows(setting.values, setting.watchdog)
        self._declassifier = Declassifier(setting, tally, audience)
        self._host = Host(setting, checker, findings, audience, pointers, effects, self._declassifier)

    def _show(self, event: Use | Event | str, *values: Value) -> None:
        """Check the values of an event, if the leakage model says that it shows them."""
        if kind := self._leakage.shows(event):
            for value in values:
                self._checker.check(self.path, kind, value)
        elif kind := self._leakage.noted(event):
            for value in values:
                self._checker.note(self.path, kind, value)

    # Control

    def branch(self, condition: Value) -> bool:
        self.decider.note_test(condition)
        path, condition = self.path, self._terms.truth(needs_term(condition))
        if not self._declassifier.is_public_branch(path, condition):
            self._show(Use.BRANCH, condition)
        taken = self.decider.decide(path, condition)
        if path.guards is not None and type(condition) is Term:
            path.guards += (condition if taken else self._terms.not_(condition),)
        return taken

    def observe(self, use: Use, value: Value) -> None:
        self._setting.watchdog.check()  # Each instruction that can take long has a size to observe.
        number = self._values.references.number(value)
        if not (use is Use.BRANCH and self._declassifier.is_public_branch(self.path, number)):
            self._show(use, number)

    def require(self, condition: Value, message: str) -> None:
        self.decider.require(self.path, condition, message)

    def choose(self, use: Use, value: Value) -> Value:
        self.observe(use, needs_term(value))
        if isinstance(value, OneOf):
            *cases, (_, last) = self._values.references.cases(value)
            return next((one for condition, one in cases if self.decider.decide(self.path, condition)), last)
        if type(value) is not Term:
            return value
        if use in (Use.SIZE, Use.ADDRESS) and value.secret:
            self._note_lost_pairs()
        return self._enumerate(value)

    def _note_lost_pairs(self) -> None:
        """A length or offset has to be made concrete, which keeps only the pairs of runs that agree on it."""
        location = self._problem.site(self.path.machine.frames).location
        # A suspect counts too: a later replay may make it a leak, and leave this attempt standing.
        if not self._audience.muted and self._checker.is_alarmed(location):
            self._findings.gap(self.path, LostPairs(location), about_values=True)

    def _enumerate(self, value: Term) -> int:
        """Take one possible value of a term. The fork that this makes takes the next."""
        path = self.path
        chosen = path.condition.sample.evaluate(value)
        while path.choices < _MOST_CHOICES:
            path.choices += 1
            if not self.decider.decide(path, self._terms.eq(value, chosen)):
                chosen, highest = path.condition.bounds(value)
                if chosen < highest:
                    continue
            path.choices = 0
            return chosen
        location = self._problem.site(path.machine.frames).location
        raise GiveUp(TooManyValues(location, _MOST_CHOICES), about_values=True)

    # Values

    def compute(self, operator: Operator, *operands: Value) -> Value:
        if may_trap(operator.name) and Unknown in map(type, operands) and not cannot_trap(operator, operands):
            needs_term(next(operand for operand in operands if type(operand) is Unknown))
        self._show(operator.name, *operands)
        if may_trap(operator.name) and Unknown not in map(type, operands):
            self._exclude_traps(operator, operands)
        # A rule that goes on to decide something has to get the same term each time that it runs.
        compute = self._values.compute if self.path.op.rule.name == "compute" else self._values.apply
        return compute(operator, operands, self.path.condition.bounds)

    def _exclude_traps(self, operator: Operator, operands: Sequence[Value]) -> None:
        traps = self._values.on_terms.traps(operator, *operands)
        self._show(Event.TRAP, self._terms.or_(traps[0][0], traps[-1][0]))  # Which trap it is does not show.
        for condition, message in traps:
            if not self.decider.decide(self.path, self._terms.not_(condition)):
                raise Trap(message)

    def select(self, condition: Value, first: Value, second: Value) -> Value:
        condition = self._terms.truth(condition)
        self._show(Event.SELECT, condition)
        if is_number(first) and type(condition) is not int:
            condition, first, second = self._values.beside_terms((condition, first, second))
        return self._values.cut(self.either(condition, first, second), self.path.condition.bounds)

    def either(self, condition: Value, first: Value, second: Value) -> Value:
        return self._rows.either(self.path, condition, first, second)

    # References and rows

    def inspect(self, reference: Value, function: Callable[[Value], Value | None]) -> Value:
        return self._rows.inspect(self.path, reference, function)

    def contents(self, cells: Cells) -> Sequence[Value]:
        return self.path.store.contents(cells)

    def mutable(self, cells: Cells) -> list[Value]:
        if writers := self.path.store.writers:
            writers.wrote_row(self._problem.site(self.path.machine.frames), cells)
        return self.path.store.mutable(cells)

    def get(self, cells: Value, index: Value, count: int) -> Sequence[Value]:
        return self._rows.get(self.path, cells, index, count)

    def set(self, cells: Value, index: Value, values: Sequence[Value]) -> None:
        self._rows.set(self.path, cells, index, values)

    def allocate(self, item: T) -> T:
        if isinstance(item, Cells):
            self._setting.allocated[item] = len(self._setting.allocated)
        return item

    # Memory

    def load(self, memory: Memory, address: Value, offset: int, size: int) -> Value:
        self._show(Use.ADDRESS, self._effective(address, offset))
        return self._accesses.load(self.path, memory, address, offset, size)

    def store(self, memory: Memory, address: Value, offset: int, size: int, value: Value) -> None:
        self._show(Use.ADDRESS, self._effective(address, offset))
        self._accesses.store(
            self.path, memory, address, offset, size, self._terms.extract(value, 0, 8 * size)
        )

    def _effective(self, address: Value, offset: int) -> Value:
        if type(address) is int:
            return address + offset
        return self._terms.add(address, offset, EXACT) if offset and type(address) is Term else address

    def memory_size(self, memory: Memory) -> Value:
        return self.path.store.memories[memory].size

    def resize(self, memory: Memory, size: Value) -> None:
        view, least = self.path.store.memories[memory], self.path.condition.bounds(needs_term(size))[0]
        view.size, view.least_size = size, max(view.least_size, least)

    def fill(self, memory: Memory, address: Value, count: Value, byte: Value) -> None:
        self._accesses.fill(self.path, memory, address, count, byte)

    def copy(self, memory: Memory, address: Value, source: Memory, start: Value, count: Value) -> None:
        self._accesses.copy(self.path, memory, address, source, start, count)

    def write(self, memory: Memory, address: Value, data: bytes) -> None:
        self._accesses.write(self.path, memory, address, data)

    # The boundary of the module

    def call_host(self, function: HostFunction, args: Sequence[Value]) -> Sequence[Value]:
        return self._host.call(self.path, function, args)

    def returning(self, function: WasmFunction, results: Sequence[Value]) -> Sequence[Value]:
        if function in self._problem.declassified:
            return self._declassifier.results(self.path, function, results)
        return results


def cannot_trap(operator: Operator, operands: Sequence[Value]) -> bool:
    """Whether the bounds on the divisor alone show that a division does not trap."""
    if len(operands) < 2:
        return False
    divisor = operands[1]
    low, high = (divisor, divisor) if type(divisor) is int else (divisor.low, divisor.high)
    return bool(
        low > 0 and not (operator.name.endswith("div_s") and high == 2 ** int(operator.name[1:3]) - 1)
    )
