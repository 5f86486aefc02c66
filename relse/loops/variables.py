"""What an invariant says of one changing slot. Each shape is weaker than the one before it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from interp.store import Value
from relse.loops.slots import Slot
from relse.path import Path
from relse.terms import OPAQUE, Origin, Term, is_secret

_DEEPEST_STRIDE = 6


class Shape(Enum):
    STRIDE = auto()  # its value on entry, plus a fixed step for each round so far
    PUBLIC = auto()  # the same in both runs
    SECRET = auto()  # anything


@dataclass(frozen=True)
class Variable:
    slot: Slot
    shape: Shape
    initial: Value  # on entry
    value: Value  # at the start of round `counter`
    symbol: Term | None = None  # the input that a public one is, unless it is secret on entry
    step: Value = 0

    def holds(self, path: Path) -> bool:
        """Whether a path that has come back from that round has it in shape for the next."""
        terms, oracle, actual = path.terms, path.attempt.oracle, self.slot.get(path)
        if self.shape is not Shape.STRIDE:
            return self.shape is Shape.SECRET or oracle.agree(path.condition, actual)
        if actual is OPAQUE:
            return False
        step = terms.sub(actual, self.value, self.slot.width)
        # A symbolic step that is not plainly the same, like min(n, 64), is better not taken for a stride.
        return step == self.step or (
            type(self.step) is int and oracle.implies(path.condition, terms.eq(step, self.step))
        )


def first_guess(slot: Slot, entry: Path, before: Path, after: Path, counter: Term) -> Variable:
    """The strongest shape that fits a slot which one round has changed."""
    terms, initial, old, new = entry.terms, slot.get(entry), slot.get(before), slot.get(after)
    if OPAQUE not in (initial, old, new) and slot.width <= 64:
        step = terms.sub(new, old, slot.width)
        if type(step) is int or (
            step.born < counter.born and step.depth <= _DEEPEST_STRIDE and not step.secret
        ):
            value = terms.add(initial, terms.mul(step, counter, slot.width), slot.width)
            return Variable(slot, Shape.STRIDE, initial, value, step=step)
    return forgotten(slot, entry, counter, secret=not after.attempt.oracle.agree(after.condition, new))


def forgotten(slot: Slot, entry: Path, counter: Term, secret: bool) -> Variable:
    """A variable whose value is a new input."""
    terms, initial = entry.terms, slot.get(entry)
    if secret and not entry.attempt.plan.exact:
        return Variable(slot, Shape.SECRET, initial, OPAQUE)
    symbol = terms.input(terms.fresh(slot.name, slot.width, secret, Origin.LOOP, counter.data.owner))
    if secret:
        return Variable(slot, Shape.SECRET, initial, symbol)
    if is_secret(initial):
        return Variable(slot, Shape.PUBLIC, initial, terms.ite(counter, symbol, initial))
    return Variable(slot, Shape.PUBLIC, initial, symbol, symbol)
