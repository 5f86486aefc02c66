"""Guesses at facts that hold at the start of every round. Any guess is safe: only checked ones are used."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, islice
from operator import or_

from interp.numerics import signed
from interp.store import Value
from relse.check import SHALLOW, Oracle
from relse.explore.loops.variables import Shape, Variable
from relse.state import Path
from relse.terms import Form, Term, Terms, subterms
from relse.terms.arithmetic import high_of, is_form, width_of

_MANY_ROUNDS = 2**20
_MOST_GUARDS = 12
_MOST_VARIABLES = 12


def candidates(
    oracle: Oracle, entry: Path, counter: Term, variables: Sequence[Variable], back: Sequence[Path]
) -> Iterator[Value]:
    """Facts about the counter and the public variables, from the paths that came back in one round."""
    guards = [
        guard
        for path in back
        for guard in (*(path.guards or ()), *path.some_guards)
        if guard.depth <= SHALLOW
    ]
    guards = [guard for guard in dict.fromkeys(guards) if guard.born >= counter.born]
    # A branch that ends the loop is taken the same way by all that come back.
    common = [guard for guard in guards if all(guard in (path.guards or ()) for path in back)]
    trip_counts = [
        fact
        for guard in (common or guards)[-_MOST_GUARDS:]
        for fact in _trip_count(oracle, entry, counter, guard)
    ]
    yield from trip_counts

    used = reduce(or_, [*(guard.support for guard in guards), *(path.addressing for path in back)], 0)
    public = [variable for variable in variables if variable.symbol and variable.symbol.support & used]
    # A bound on the counter bounds every stride.
    strides = (
        [] if trip_counts else [v for v in variables if v.shape is Shape.STRIDE and type(v.value) is Term]
    )
    for variable in (public + strides)[:_MOST_VARIABLES]:
        yield from _bounds(entry, counter, variable, guards, back)
    for variable in [variable for variable in variables if variable.symbol][:_MOST_VARIABLES]:
        yield from _count(entry.terms, counter, variable, back)
    for variable in public[:_MOST_VARIABLES]:
        yield from _definitions(entry.terms, counter, variable, variables, back)
        yield from _copies(entry.terms, variable, variables, back)
    for pair in combinations(public[:_MOST_VARIABLES], 2):
        yield from _ties(oracle, entry.terms, *pair, back)


def comparison_in(guard: Term) -> tuple[str, Value, Value] | None:
    """A guard as a < b, a <= b or a != b."""
    if guard.form is Form.LT:
        return "<", guard.args[0], guard.args[1]
    if guard.form is Form.EQ and guard.args[1] == 0:
        negated = guard.args[0]
        if negated.form is Form.LT:
            return "<=", negated.args[1], negated.args[0]
        if negated.form is Form.EQ:
            return "!=", negated.args[0], negated.args[1]
    return None


def _slope(value: Value, counter: Term) -> int | None:
    """How much a value grows with each round, wrapping aside; None if that is no constant."""
    if type(value) is int or value.born < counter.born:
        return 0
    if value is counter:
        return 1
    if value.form is Form.EXTEND:
        return _slope(value.args[0], counter)
    if value.form is not Form.SUM:
        return None
    total = 0
    for coefficient, arg in zip(value.data[1], value.args, strict=True):
        slope = _slope(arg, counter)
        if slope is None:
            return None
        total += signed(coefficient, value.width) * slope
    return total


def _trip_count(oracle: Oracle, entry: Path, counter: Term, guard: Term) -> Iterator[Value]:
    """If a guard's sides close in on each other at a fixed pace, it can hold only for so many rounds."""
    terms = entry.terms
    if not (comparison := comparison_in(guard)):
        return
    relation, a, b = comparison
    slope_a, slope_b = _slope(a, counter), _slope(b, counter)
    if slope_a is None or slope_b is None:
        return
    pace = slope_a - slope_b
    if relation == "!=" and pace < 0:
        a, b, pace = b, a, -pace
    if pace <= 0:
        return
    width = 32 if width_of(a, b) <= 32 else 64
    first, a, b = (terms.substitute(value, {counter: 0}) for value in (guard, a, b))
    if not (going := entry.condition.assume(first)):
        return
    gap, slack = terms.sub(b, a, width), pace - 1 + (relation == "<=")
    gap = terms.add(gap, slack, width + 2 if (going.bounds(gap)[1] + slack) >> width else width)
    rounds = terms.div(gap, pace) if pace & (pace - 1) else terms.shr(gap, pace.bit_length() - 1)
    if going.bounds(rounds)[1] > _MANY_ROUNDS:  # Once is cheaper than for each address that uses the counter.
        going = oracle.tighten(going, rounds, counter.data.owner)
    yield terms.le(counter, going.bounds(rounds)[1])
    stopped = entry.condition.assume(terms.not_(first))
    if stopped and stopped.bounds(rounds)[1]:
        rounds = terms.ite(first, rounds, 0)
    yield terms.le(counter, entry.condition.pinned(rounds))


def _bounds(
    entry: Path, counter: Term, variable: Variable, guards: Sequence[Term], back: Sequence[Path]
) -> Iterator[Value]:
    terms, symbol, initial = entry.terms, variable.value, variable.initial
    following = [variable.slot.get(path) for path in back]
    if max(map(high_of, (initial, *following))) == 1 and type(initial) is Term:  # It is a flag.
        yield terms.le(symbol, 1)
        return
    yield terms.le(symbol, initial)
    yield terms.le(initial, symbol)
    yield terms.le(symbol, max(entry.condition.bounds(initial)[1], *map(high_of, following)))
    reached = (path.condition.bounds(value)[1] for path, value in zip(back, following, strict=True))
    yield terms.le(symbol, max(entry.condition.bounds(initial)[1], *reached))
    for limit in islice(_limits(terms, symbol, counter, guards), _MOST_GUARDS):
        for smaller, larger in ((symbol, limit), (limit, symbol)):
            yield from (terms.lt(smaller, larger), terms.le(smaller, larger))


def _count(terms: Terms, counter: Term, variable: Variable, back: Sequence[Path]) -> Iterator[Value]:
    """A variable that goes up a little in some rounds cannot outrun the counter."""
    width = variable.slot.width
    most = max(high_of(terms.sub(variable.slot.get(path), variable.value, width)) for path in back)
    if 0 < most < min(2**16, 2 ** (width - 1)):
        yield terms.le(terms.sub(variable.value, variable.initial, width), terms.mul(most, counter, 80))


def _limits(terms: Terms, symbol: Term, counter: Term, guards: Sequence[Term]) -> Iterator[Value]:
    """What a variable is compared with, as far as the loop does not change it."""
    for guard in guards:
        sides = guard.args if guard.form is Form.EQ and guard.args[1] != 0 else ()
        if comparison := comparison_in(guard):
            sides = comparison[1:]
        for side, other in zip(sides, sides[::-1], strict=True):
            if type(side) is Term and side.support & symbol.support and _slope(other, counter) == 0:
                yield other
                if is_form(side, Form.SUM) and side.args == (symbol,):  # with an offset, or a signed bias
                    yield terms.sub(other, side.data[0], side.width)


def _definitions(
    terms: Terms, counter: Term, variable: Variable, variables: Sequence[Variable], back: Sequence[Path]
) -> Iterator[Value]:
    """A compiler may carry a test of one variable into the next round, as a flag."""
    others = [other for other in variables if other.symbol and other is not variable][: 4 * _MOST_VARIABLES]
    symbols = {other.value for other in others}
    for path in back[:1]:
        value = variable.slot.get(path)
        if type(value) is Term and value.high == 1 and value.depth <= SHALLOW:
            following = {new: other.value for other in others if type(new := other.slot.get(path)) is Term}
            definition = terms.substitute(value, following)
            inputs = (term for term in subterms([definition]) if term.form is Form.INPUT)
            if all(term in symbols or term.born < counter.born for term in inputs):
                yield terms.eq(variable.value, definition)


def _copies(
    terms: Terms, variable: Variable, variables: Sequence[Variable], back: Sequence[Path]
) -> Iterator[Value]:
    """A compiler may keep a field of a structure in a local too, and test only one of the two."""
    for other in variables:
        is_candidate = other.symbol and other is not variable and other.initial == variable.initial
        if is_candidate and all(other.slot.get(path) == variable.slot.get(path) for path in back):
            yield terms.eq(variable.value, other.value)


def _ties(oracle: Oracle, terms: Terms, a: Variable, b: Variable, back: Sequence[Path]) -> Iterator[Value]:
    """A pointer that rises as a length falls keeps their sum; two that walk together, their distance."""
    width = min(a.slot.width, b.slot.width)
    for sign in (1, -1):
        tie = terms.sum([(1, a.value), (sign, b.value)], width)
        following = (
            (path, terms.sum([(1, a.slot.get(path)), (sign, b.slot.get(path))], width)) for path in back
        )
        if all(oracle.implies(path.condition, terms.eq(new, tie)) for path, new in following):
            yield terms.eq(tie, terms.sum([(1, a.initial), (sign, b.initial)], width))
