"""What is known of a term from what is known of its arguments: its bounds, and the bits it may set."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import TypeAlias

from interp.numerics import signed
from interp.store import Value
from relse.terms.term import Form, Term

Interval: TypeAlias = tuple[int, int]  # both ends included


def smear(value: int) -> int:
    """All bits up to the highest one of a value."""
    return (1 << value.bit_length()) - 1


def static_bounds(value: Value) -> Interval:
    return (value, value) if type(value) is int else (value.low, value.high)


def ones_of(value: Value) -> int:
    return value if type(value) is int else int(value.ones)


def unwrapped_sum(term: Term, bounds: Sequence[Interval]) -> Interval:
    """The bounds of a sum before it is reduced, reading its coefficients as signed."""
    constant, coefficients = term.data
    low = high = constant
    modulus = 1 << term.width
    for factor, (least, most) in zip(coefficients, bounds, strict=True):
        if 2 * factor >= modulus:
            factor, least, most = factor - modulus, most, least
        low += factor * least
        high += factor * most
    return low, high


def wrap(low: int, high: int, width: int) -> Interval:
    """An interval modulo 2^width."""
    mask = (1 << width) - 1
    return (low & mask, high & mask) if low >> width == high >> width else (0, mask)


def _hull(intervals: Sequence[Interval]) -> Interval:
    return min(low for low, _ in intervals), max(high for _, high in intervals)


def interval(term: Term, bounds: Sequence[Interval]) -> Interval:
    """Bounds on a term, given bounds on its arguments."""
    form, width = term.form, term.width
    if form is Form.SUM:
        return wrap(*unwrapped_sum(term, bounds), width)
    if form is Form.JOIN:
        low, high = (sum(lane[end] << i * term.data for i, lane in enumerate(bounds)) for end in (0, 1))
        return low, high
    if form is Form.INPUT or form is Form.FLOAT:
        return 0, (1 << width) - 1
    a, a_high = bounds[0]
    b, b_high = bounds[1] if len(bounds) > 1 else (0, 0)
    match form:
        case Form.AND:
            return (a & b, a & b) if (a, b) == (a_high, b_high) else (0, min(a_high, b_high))
        case Form.OR:
            return (a | b, a | b) if (a, b) == (a_high, b_high) else (max(a, b), _at_most(a_high, b_high))
        case Form.XOR:
            return (a ^ b, a ^ b) if (a, b) == (a_high, b_high) else (0, _at_most(a_high, b_high))
        case Form.SHR:
            return a >> b_high, a_high >> b
        case Form.SHL if b_high < width:
            return wrap(a << b, a_high << b_high, width)
        case Form.MUL:
            return wrap(a * b, a_high * b_high, width)
        case Form.DIV | Form.REM if not b_high:
            return (0, 0) if form is Form.DIV else (a, a_high)
        case Form.DIV:
            return (a // b_high, a_high // b) if b else (0, a_high)
        case Form.REM if b and b == b_high and a // b == a_high // b:
            return a % b, a_high % b
        case Form.REM:
            return 0, min(a_high, b_high - 1) if b else a_high
        case Form.EXTEND:
            low, high = (signed(end, term.data) % (1 << width) for end in (a, a_high))
            return low, high
        case Form.EQ:
            return (0, 0) if a_high < b or b_high < a else (int(a == a_high == b == b_high), 1)
        case Form.LT:
            return int(a_high < b), int(a < b_high)
        case Form.ITE if a < a_high:
            return _hull(_sides(term, bounds[1], bounds[2]))
        case Form.ITE:
            return bounds[2 - a]
        case Form.PICK:
            return _hull(bounds[1 + bisect_right(term.data, a) : 2 + bisect_right(term.data, a_high)])
        case Form.LOOKUP:
            base, content = term.data
            reached = content[max(a - base, 0) : max(a_high + 1 - base, 0)]
            return min(reached) if len(reached) == a_high + 1 - a else 0, max(reached, default=0)
    return 0, (1 << width) - 1


def _sides(term: Term, then: Interval, otherwise: Interval) -> list[Interval]:
    """The bounds on the two results of a choice. A minimum or a maximum is within tighter ones."""
    test, negated = term.args[0], False
    if type(test) is Term and test.form is Form.EQ and test.args[1] == 0:
        test, negated = test.args[0], True
    if type(test) is not Term or test.form is not Form.LT or set(test.args) != set(term.args[1:]):
        return [then, otherwise]
    extreme = min if (test.args[0] == term.args[1]) != negated else max
    return [(extreme(then[0], otherwise[0]), extreme(then[1], otherwise[1]))]


def _at_most(a: int, b: int) -> int:
    """The most that `|` or `^` can make of numbers up to a and b."""
    return min(a + b, smear(a | b))


def possible_ones(term: Term) -> int:
    """The bits that a term may set, given those of its arguments; or -1 for all."""
    args = term.args
    match term.form:
        case Form.AND:
            return ones_of(args[0]) & ones_of(args[1])
        case Form.OR | Form.XOR:
            return ones_of(args[0]) | ones_of(args[1])
        case Form.ITE:
            return ones_of(args[1]) | ones_of(args[2])
        case Form.SHR if type(args[1]) is int:
            return ones_of(args[0]) >> args[1]
        case Form.JOIN:
            return sum(ones_of(lane) << i * term.data for i, lane in enumerate(args))
        case Form.SUM:
            ones, coefficients = term.data
            for coefficient, arg in zip(coefficients, args, strict=True):
                part = coefficient * arg.ones
                if coefficient & (coefficient - 1) or ones & part:  # Carries go up, never down.
                    part = -((part | ones) & -(part | ones))
                ones |= part
            return int(ones)
    return -1
