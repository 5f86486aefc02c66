"""The simplifier's rules for arithmetic: sums are kept in a linear normal form.

That form is why `h - h` is 0 and `2112 + (1 - h)` is `2113 - h`. Truncation and shifting left by a
constant are sums too, so they cancel in the same way.
"""

from __future__ import annotations

from collections.abc import Iterable

from interp.numerics import signed
from interp.store import Value
from relse.terms.intervals import static_bounds, unwrapped_sum
from relse.terms.nodes import Nodes
from relse.terms.term import Form, Tag, Term

_MOST_ADDENDS = 8  # A longer sum is not opened up again, so that the rounds of a hash stay linear.


def high_of(value: Value) -> int:
    return value if type(value) is int else int(value.high)


def width_of(*values: Value) -> int:
    """How many bits hold each of the values."""
    return max(map(high_of, values)).bit_length() or 1


def is_form(value: Value, form: Tag) -> bool:
    return type(value) is Term and value.form is form


def _opened(term: Term, factor: int, width: int) -> tuple[int, list[int]] | None:
    """A sum's constant and coefficients, if `factor · sum` may be expanded modulo 2^width."""
    constant, coefficients = term.data
    if len(coefficients) > _MOST_ADDENDS:
        return None
    if not (factor << term.width) % (1 << width):  # What the inner sum drops, the outer one drops too.
        return constant, coefficients
    low, high = unwrapped_sum(term, [static_bounds(arg) for arg in term.args])
    if low >> term.width != high >> term.width:
        return None
    return constant - (low >> term.width << term.width), [signed(c, term.width) for c in coefficients]


class Arithmetic(Nodes):
    def sum(self, addends: Iterable[tuple[int, Value]], width: int) -> Value:
        """(Σ factor · value) mod 2^width."""
        mask, total = (1 << width) - 1, 0
        factors: dict[Term, int] = {}
        pending = list(addends)
        while pending:
            factor, value = pending.pop()
            if type(value) is int:
                total += factor * value
            elif value.form is Form.SUM and (opened := _opened(value, factor, width)):
                total += factor * opened[0]
                pending += [(factor * c, arg) for c, arg in zip(opened[1], value.args, strict=True)]
            else:
                factors[value] = factors.get(value, 0) + factor
        # An addend vanishes if every bit it can set is shifted out.
        args = sorted((t for t, c in factors.items() if c * (t.ones & -t.ones) & mask), key=lambda t: t.id)
        coefficients = tuple(factors[arg] & mask for arg in args)
        if not args:
            return total & mask
        if coefficients == (1,) and not total & mask and args[0].high <= mask:
            return args[0]
        return self.node(Form.SUM, tuple(args), width, (total & mask, coefficients))

    def add(self, a: Value, b: Value, width: int) -> Value:
        return self.sum(((1, a), (1, b)), width)

    def sub(self, a: Value, b: Value, width: int) -> Value:
        return self.sum(((1, a), (-1, b)), width)

    def mul(self, a: Value, b: Value, width: int) -> Value:
        if type(a) is int or type(b) is int:
            return self.sum([(a, b) if type(a) is int else (b, a)], width)
        return self.node(Form.MUL, (a, b) if a.id < b.id else (b, a), width)

    def shl(self, a: Value, count: Value, width: int) -> Value:
        if type(count) is int:
            return self.sum([(1 << min(count, width), a)], width)
        return self.node(Form.SHL, (a, count), width)

    def div(self, a: Value, b: Value) -> Value:
        return self.node(Form.DIV, (a, b), width_of(a))

    def rem(self, a: Value, b: Value) -> Value:
        return a if high_of(a) < static_bounds(b)[0] else self.node(Form.REM, (a, b), width_of(a))
