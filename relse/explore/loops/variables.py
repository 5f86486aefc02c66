"""What an invariant says of one changing slot. Each shape is weaker than the one before it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from interp.store import Value
from relse.check import Oracle
from relse.explore.loops.slots import Slot
from relse.state import Path
from relse.terms import Origin, Term, Terms, Unknown, Values, covers, is_secret
from relse.terms.values import is_narrow
from wat.record import record

_DEEPEST_STRIDE = 6


class Shape(Enum):
    STRIDE = auto()  # its value on entry, plus a fixed step for each round so far
    PUBLIC = auto()  # the same in both runs
    SECRET = auto()  # anything


@record
class Variable:
    slot: Slot
    shape: Shape
    initial: Value  # on entry
    value: Value  # at the start of round `counter`. An `Unknown` says exactly which bits may be what.
    symbol: Term | None = None  # the input that a public one is, unless it is secret on entry
    step: Value = 0


def _differ(terms: Terms, a: Value, b: Value) -> bool:
    return a != b and type(terms.sub(a, b, 32)) is int


class Shaper:
    """Gives the slots of one loop their shapes."""

    def __init__(self, values: Values, oracle: Oracle, entry: Path, counter: Term) -> None:
        self._values, self._terms, self._oracle = values, values.terms, oracle
        self._entry, self._counter = entry, counter

    def first_guess(self, slot: Slot, before: Path, after: Path, back: Sequence[Path]) -> Variable:
        """The strongest shape that fits a slot which has changed on one of the paths that came back."""
        terms, known, counter = self._terms, self._values.known, self._counter
        initial, old, new = slot.get(self._entry), slot.get(before), slot.get(after)
        blurred = [value for value in (initial, old, new) if type(value) is Unknown]
        # Two paths that leave two different constant steps rule out a stride at once.
        others = (value for path in back if type(value := slot.get(path)) is not Unknown)
        if not blurred and slot.width <= 64 and not any(_differ(terms, new, other) for other in others):
            step = terms.sub(new, old, slot.width)
            fixed = type(step) is int or (step.born < counter.born and not step.secret)
            if fixed and (type(step) is int or step.depth <= _DEEPEST_STRIDE):
                value = terms.add(initial, terms.mul(step, counter, slot.width), slot.width)
                return Variable(slot, Shape.STRIDE, initial, value, step=step)
        secret = not self._oracle.agree(after.condition, new)
        if blurred and (secret or slot.width < 32 or not all(map(is_narrow, blurred))):
            # This is data, not a count. Whole bytes of it may stay known, like a length beside a limb.
            value = known.by_bytes(known.one_of((initial, new)))
            return Variable(slot, Shape.SECRET if is_secret(value) else Shape.PUBLIC, initial, value)
        return self._forgotten(slot, secret)

    def holds(self, variable: Variable, path: Path) -> bool:
        """Whether a path that has come back from that round has a variable in shape for the next."""
        terms, actual = self._terms, variable.slot.get(path)
        if type(variable.value) is Unknown:
            return covers(variable.value, actual)
        if variable.shape is not Shape.STRIDE:
            return variable.shape is Shape.SECRET or self._oracle.agree(path.condition, actual)
        if type(actual) is Unknown:
            return False
        step = terms.sub(actual, variable.value, variable.slot.width)
        # A symbolic step that is not plainly the same, like min(n, 64), is better not taken for a stride.
        return step == variable.step or (
            type(variable.step) is int and self._oracle.implies(path.condition, terms.eq(step, variable.step))
        )

    def weaker(self, variable: Variable, back: Sequence[Path]) -> Variable:
        slot = variable.slot
        agreeing = all(self._oracle.agree(path.condition, slot.get(path)) for path in back)
        if type(variable.value) is Unknown:
            secret = variable.value.secret or any(is_secret(slot.get(path)) for path in back)
            value = self._values.known.anything(slot.width, secret)
            return Variable(slot, Shape.SECRET if secret else Shape.PUBLIC, variable.initial, value)
        return self._forgotten(slot, secret=not (variable.shape is Shape.STRIDE and agreeing))

    def _forgotten(self, slot: Slot, secret: bool) -> Variable:
        """A variable whose value is a new input."""
        values, initial = self._values, slot.get(self._entry)
        secret |= type(initial) is Unknown and initial.secret
        value = values.input(
            self._terms.fresh(slot.name, slot.width, secret, Origin.LOOP, self._counter.data.owner)
        )
        if secret:
            return Variable(slot, Shape.SECRET, initial, value)
        assert type(value) is Term
        if is_secret(initial):
            return Variable(slot, Shape.PUBLIC, initial, self._terms.ite(self._counter, value, initial))
        return Variable(slot, Shape.PUBLIC, values.named(initial), value, value)
