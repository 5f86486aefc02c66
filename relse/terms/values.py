"""How much an attempt keeps of a value: its whole term, or only its known bits."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cached_property

from interp.numerics import Operator
from interp.store import Value
from relse.terms.builder import Terms
from relse.terms.intervals import Interval, static_bounds
from relse.terms.known_bits import Number
from relse.terms.operators import Operators
from relse.terms.references import References
from relse.terms.term import Input, Origin, Term
from relse.terms.transfer import Transfer
from relse.terms.unknown import Unknown

Bounds = Callable[[Value], Interval]


class Precision(IntEnum):
    COARSE = 0  # Secret inputs are `Unknown`, and so is every term that grows deep.
    MIXED = 1  # Inputs are terms. A deep public term becomes a new symbol, and a deep secret one `Unknown`.
    EXACT = 2  # Every value is its term.


# Counters and lengths stay far below these depths, and a hash passes them within a few rounds.
DEEPEST = {Precision.COARSE: 24, Precision.MIXED: 200, Precision.EXACT: sys.maxsize}
_NARROW = 2**16  # A value with fewer possibilities may be a count or an index, and so is worth a name.


def is_narrow(value: Value) -> bool:
    return type(value) is Unknown and value.high - value.low < _NARROW


class Values:
    """Computes with constants, terms and `Unknown` values, in any mix."""

    def __init__(self, terms: Terms, precision: Precision) -> None:
        self.terms = terms
        self.known = terms.known
        self.precision = precision
        self.coarse = precision is Precision.COARSE
        self.references = References(terms)
        self.cuts = 0  # how many terms were too deep
        self.bytes_read = 0  # through symbolic writes, once for each write
        self._deepest = DEEPEST[precision]

    @cached_property
    def on_terms(self) -> Operators:
        return Operators(self.terms)

    @cached_property
    def on_bits(self) -> Transfer:
        return Transfer(self.known)

    def input(self, input: Input, *address: Value) -> Number:
        """The value of an input, applied to an address if it is a function."""
        if self.coarse and input.secret:
            return self.known.anything(input.width, True)
        return self.terms.input(input, *address)

    def apply(self, operator: Operator, operands: Sequence[Value], bounds: Bounds = static_bounds) -> Value:
        """The result of an operator that does not trap. Only terms among the operands need `bounds`."""
        types = set(map(type, operands))
        if Unknown in types:
            if Term in types:
                operands = [self.blur(operand, bounds) for operand in operands]
            return self.on_bits.operators[operator.name](*operands)
        if Term in types:
            return self.on_terms.operators[operator.name](*operands)
        return operator.apply(*operands)

    def compute(self, operator: Operator, operands: Sequence[Value], bounds: Bounds = static_bounds) -> Value:
        """Like `apply`, for the result of a whole instruction. It may make new symbols."""
        return self.cut(self.apply(operator, self.beside_terms(operands), bounds), bounds)

    def beside_terms(self, operands: Sequence[Value]) -> Sequence[Value]:
        """Name narrow public operands that meet a term, or `count += accepted` would lose the count."""
        if Term not in map(type, operands) or not all(
            is_narrow(operand) and not operand.secret for operand in operands if type(operand) is Unknown
        ):
            return operands
        return [self.named(operand) for operand in operands]

    def cut(self, value: Value, bounds: Bounds = static_bounds) -> Value:
        if type(value) is not Term or value.depth <= self._deepest:
            return value
        self.cuts += 1
        blurred = self.blur(value, bounds)
        return blurred if self.coarse or value.secret else self.named(blurred)

    def blur(self, value: Value, bounds: Bounds = static_bounds) -> Value:
        return self.known.blur(value, bounds(value)) if type(value) is Term else value

    def name_narrow(self, row: list[Value], live: int) -> None:
        """Name the narrow values in a row whose positions are among the `live` bits."""
        for index, value in enumerate(row):
            if is_narrow(value) and live >> index & 1:
                row[index] = self.named(value)

    def named(self, value: Value, name: str = "some", owner: object = None) -> Value:
        """For an `Unknown`, a term over a new symbol that can be all that it can be. Anything else stays."""
        if type(value) is not Unknown:
            return value
        terms, free = self.terms, value.fixed ^ value.ones
        shift = (free & -free).bit_length() - 1
        width = 32 if value.ones < 2**32 else 64 if value.ones < 2**64 else 128

        def symbol(most: int) -> Term:
            return terms.input(terms.fresh(name, most.bit_length(), value.secret, Origin.CUT, owner))

        if (value.low, value.high) == (value.fixed, value.ones):
            return terms.or_(terms.and_(terms.shl(symbol(free >> shift), shift, width), free), value.fixed)
        step = 1 << shift
        first = value.low + (value.fixed - value.low) % step
        most = max((value.high - first) >> shift, 0)
        index: Value = symbol(most) if most else 0
        if most & (most + 1):
            index = terms.ite(terms.lt(index, most), index, most)
        return terms.sum([(first, 1), (step, index)], width)
