"""The path condition: what both runs are known to satisfy.

It maps terms to the intervals that they lie in. Taking the branch `i + 1 < 10` narrows the interval of `i`
if that says it all, and else gives the comparison itself the interval [1, 1]. So most questions about
counters and addresses are answered here, and an unrolled loop does not pile up facts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from operator import attrgetter, or_
from typing import TypeVar

from interp.numerics import signed
from interp.store import Value
from relse.terms import Form, Input, Term, Terms, Valuation, inputs_in
from relse.terms.intervals import Interval, interval, unwrapped_sum

_Set = TypeVar("_Set", int, frozenset[Input])

_MOST_KEPT = 16
_MOST_INHERITED = 200
_DEPTH = 8  # how far below a term the intervals of other terms are looked for, and narrowed


class _Contradiction(Exception):
    pass


class PathCondition:
    """Immutable, but for `sample`: inputs that satisfy it, as far as anyone has found."""

    def __init__(self, terms: Terms, ranges: dict[Term, Interval], support: int, sample: Valuation) -> None:
        self.terms = terms
        self._ranges = ranges
        self._memo: dict[Term, tuple[int, Interval]] = {}
        self.support = support
        self.sample = sample

    @classmethod
    def true(cls, terms: Terms) -> PathCondition:
        return cls(terms, {}, 0, Valuation({}))

    def bounds(self, value: Value, depth: int = _DEPTH) -> Interval:
        """The least and the most that a value can be, or wider."""
        if type(value) is int:
            return value, value
        if type(value) is not Term or not value.support & self.support:
            return value.low, value.high
        if value.form is Form.INPUT:
            return self._ranges.get(value) or (value.low, value.high)
        known = self._memo.get(value)
        if known and known[0] >= depth:
            return known[1]
        result = low, high = self._ranges.get(value) or (value.low, value.high)
        if depth:
            least, most = interval(value, [self.bounds(arg, depth - 1) for arg in value.args])
            if least <= high and low <= most:  # If not, no run is on this path, and any answer is right.
                result = max(low, least), min(high, most)
        self._memo[value] = depth, result
        return result

    def pinned(self, value: Value) -> Value:
        """A term's value if it can have only one, else the term."""
        if type(value) is not Term:
            return value
        low, high = self.bounds(value)
        return low if low == high else value

    def reduced(self, value: Value) -> Value:
        """The same value in each run on the path, without the addends that can have only one value."""
        if type(value) is not Term or value.form is not Form.SUM:
            return self.pinned(value)
        parts = zip(value.data[1], map(self.pinned, value.args), strict=True)
        return self.terms.sum([(value.data[0], 1), *parts], value.width)

    def speaks_of(self, value: Value) -> bool:
        """Whether it may say something of each input in a value. If not, it will hardly fix that value."""
        return type(value) is not Term or not value.support & ~self.support

    def equations(self) -> Iterator[tuple[Value, Value]]:
        """Pairs of values that are known to be equal, each way round."""
        for term, (low, _) in self._ranges.items():
            if term.form is Form.EQ and low:
                yield from ((term.args[0], term.args[1]), (term.args[1], term.args[0]))

    def assume(self, condition: Value) -> PathCondition | None:
        """This and a non-zero condition; None if the intervals show that to be impossible."""
        return self.within(self.terms.truth(condition), 1, 1)

    def within(self, value: Value, low: int, high: int) -> PathCondition | None:
        least, most = self.bounds(value)
        if low <= least and most <= high:
            return self
        twin = PathCondition(self.terms, self._ranges.copy(), self.support, self.sample)
        twin._memo = self._memo if len(self._memo) < _MOST_INHERITED else {}  # It is replaced, never pruned.
        try:
            twin._narrow(value, low, high, _DEPTH)
        except _Contradiction:
            return None
        return twin

    def join(self, other: PathCondition) -> PathCondition:
        """What follows from either of two conditions."""
        if other is self:
            return self
        ranges, support = {}, 0
        for term, hull in (self._ranges | other._ranges).items():
            if self._ranges.get(term) != other._ranges.get(term):
                (low, high), (other_low, other_high) = self.bounds(term), other.bounds(term)
                hull = min(low, other_low), max(high, other_high)
            if hull != (term.low, term.high):
                ranges[term] = hull
                support |= term.support
        return PathCondition(self.terms, ranges, support, self.sample)

    def latest_beyond(self, other: PathCondition, count: int) -> tuple[Term, ...]:
        """The last few facts about terms of which another condition says nothing."""
        own = [term for term in self._ranges if term not in other._ranges][-count:]
        return self.facts({term: self._ranges[term] for term in own})

    def without_stale(self, held: Iterable[Value]) -> PathCondition:
        """This condition without its oldest facts about new symbols that no `held` value mentions."""
        made = [term for term in self._ranges if term.born]
        if len(made) <= 2 * _MOST_KEPT:
            return self
        wanted = frozenset(inputs_in(held))
        stale = {term for term in made[:-_MOST_KEPT] if not self.terms.inputs_of(term) & wanted}
        ranges = {term: bounds for term, bounds in self._ranges.items() if term not in stale}
        return PathCondition(
            self.terms, ranges, reduce(or_, (term.support for term in ranges), 0), self.sample
        )

    def holds_in(self, run: Valuation) -> bool:
        return all(low <= run.evaluate(term) <= high for term, (low, high) in self._ranges.items())

    def sampled(self, sample: Valuation) -> PathCondition:
        return PathCondition(self.terms, self._ranges, self.support, sample)

    def slice(self, value: Term, deepest: int | None = None) -> dict[Term, Interval]:
        """The part that is connected to the inputs of a term, without terms deeper than `deepest`."""
        ranges = self._ranges
        if deepest is not None:
            ranges = {term: bounds for term, bounds in ranges.items() if term.depth <= deepest}
        if not self.terms.supports_collide:
            return _connected(ranges, value.support, attrgetter("support"))
        return _connected(ranges, self.terms.inputs_of(value), self.terms.inputs_of)

    def facts(self, ranges: dict[Term, Interval] | None = None) -> tuple[Term, ...]:
        """The condition, or a slice of it, as terms that are non-zero."""
        terms, facts = self.terms, []
        for term, (low, high) in (self._ranges if ranges is None else ranges).items():
            if low == high:
                facts.append(terms.eq(term, low))
            else:
                facts += [terms.lt(low - 1, term)] if low > term.low else []
                facts += [terms.lt(term, high + 1)] if high < term.high else []
        return tuple(fact for fact in facts if type(fact) is Term)

    def _narrow(self, value: Value, low: int, high: int, depth: int) -> None:
        least, most = self.bounds(value)
        low, high = max(low, least), min(high, most)
        if low > high or (low == high and self.terms.eq(value, low) == 0):
            raise _Contradiction
        if (low, high) == (least, most):
            return
        if depth:
            for arg, bounds in _consequences(value, low, high, [self.bounds(arg) for arg in value.args]):
                self._narrow(arg, *bounds, depth - 1)
            least, most = self.bounds(value)
        if least < low or high < most:  # The arguments' intervals do not say it all.
            if most < low or high < least:
                raise _Contradiction
            self._ranges[value] = max(low, least), min(high, most)
            self.support |= value.support
            self._memo = {
                term: known for term, known in self._memo.items() if not term.support & value.support
            }


def _connected(
    ranges: dict[Term, Interval], reached: _Set, inputs: Callable[[Term], _Set]
) -> dict[Term, Interval]:
    sets, previous = [inputs(term) for term in ranges], None
    while reached != previous:
        previous = reached
        for own in sets:
            if own & reached:
                reached |= own
    return {term: bounds for (term, bounds), own in zip(ranges.items(), sets, strict=True) if own & reached}


def _consequences(term: Term, low: int, high: int, bounds: list[Interval]) -> list[tuple[Value, Interval]]:
    """Intervals that a term's arguments lie in, if they are within `bounds` and it is in [low, high]."""
    args = term.args
    match term.form:
        case Form.SUM:
            return _addends(term, low, high, bounds)
        case Form.EQ if low:
            return [(args[0], bounds[1]), (args[1], bounds[0])]
        case Form.EQ:
            return [
                (arg, (least + (least == other[0]), most - (most == other[0])))
                for arg, (least, most), other in zip(args, bounds, bounds[::-1], strict=True)
                if other[0] == other[1]
            ]
        case Form.LT:
            (a, a_high), (b, b_high) = bounds
            if low:
                return [(args[0], (a, b_high - 1)), (args[1], (a + 1, b_high))]
            return [(args[0], (b, a_high)), (args[1], (b, a_high))]
        case Form.ITE:  # A result that cannot be the outcome gives the condition away.
            then, otherwise = (least <= high and low <= most for least, most in bounds[1:])
            if then != otherwise or bounds[0][0] == bounds[0][1]:
                taken = int(then) if then != otherwise else bounds[0][0]
                return [(args[0], (taken, taken)), (args[2 - taken], (low, high))]
        case Form.AND:
            return [(arg, (low, most)) for arg, (_, most) in zip(args, bounds, strict=True)]
        case Form.OR:
            return [(arg, (0, high)) for arg in args]
        case Form.SHR if type(args[1]) is int:
            return [(args[0], (low << args[1], ((high + 1) << args[1]) - 1))]
        case Form.EXTEND if not high >> (term.data - 1):
            return [(args[0], (low, high))]
    return []


def _addends(term: Term, low: int, high: int, bounds: list[Interval]) -> list[tuple[Value, Interval]]:
    """Solve a sum for each of its arguments, if it wraps around at most once."""
    least, most = unwrapped_sum(term, bounds)
    first, last = least >> term.width, most >> term.width
    if last - first > 1:
        return []
    shifts = [period << term.width for period in range(first, last + 1)]
    shifts = [shift for shift in shifts if low + shift <= most and least <= high + shift]
    if not shifts:
        raise _Contradiction
    rise, fall = high + shifts[-1] - least, most - (low + shifts[0])  # how far from each extreme it can be
    result = []
    for arg, coefficient, (bottom, top) in zip(term.args, term.data[1], bounds, strict=True):
        factor = signed(coefficient, term.width)
        up, down = (rise, fall) if factor > 0 else (fall, rise)
        result.append((arg, (top - down // abs(factor), bottom + up // abs(factor))))
    return result
