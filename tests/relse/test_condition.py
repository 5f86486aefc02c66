"""The path condition and the oracle never rule out a run that satisfies the facts."""

from contextlib import closing

import pytest

from relse.check import Oracle
from relse.options import Options
from relse.ranges import Ranges
from relse.solver import Solver
from relse.state import PathCondition
from relse.terms import Term, Terms, Valuation
from relse.watchdog import Watchdog
from tests.relse.random_terms import RUNS, SCALE, RandomTerms, symbol


def true_facts(generator, pool, run, count):
    """Comparisons of samples with each other and with nearby constants, which hold in one run."""
    terms, rng = generator.terms, generator.rng
    for _ in range(count):
        a, b = rng.choice(pool), rng.choice(pool)
        near = max(0, a.expected[run] + rng.choice([-9, -1, 0, 0, 1, 9]))
        other, value = rng.choice([(b.value, b.expected[run]), (near, near), (near, near)])
        test, holds = rng.choice(
            [
                (terms.lt(a.value, other), a.expected[run] < value),
                (terms.eq(a.value, other), a.expected[run] == value),
            ]
        )
        yield test if holds else terms.not_(test)


@pytest.mark.parametrize("seed", range(0, 400 * SCALE, 50))
def test_bounds_hold_and_facts_say_all_that_was_assumed(seed):
    for generator in map(RandomTerms, range(seed, seed + 50)):
        pool, condition = generator.grow(12), PathCondition.true(generator.terms)
        facts = list(true_facts(generator, pool, 0, 5))
        for fact in facts:
            condition = condition.assume(fact)
            assert condition.pinned(fact) == 1
        for sample in pool:
            low, high = condition.bounds(sample.value)
            assert low <= sample.expected[0] <= high
        for run in generator.runs[:RUNS]:
            assert all(map(run.evaluate, condition.facts())) == all(map(run.evaluate, facts))


@pytest.fixture
def oracle_for():
    with closing(Solver("z3")) as solver:
        yield lambda terms: Oracle(terms, solver, Watchdog(Options.timeout, Options.memory_limit))


def test_tightening_finds_the_exact_interval(oracle_for):
    terms = Terms()
    pointer, length, oracle = symbol(terms, "p"), symbol(terms, "n"), oracle_for(terms)
    condition = PathCondition.true(terms)
    for fact in (
        terms.le(length, 1000),
        terms.eq(terms.add(pointer, length, 32), 5000),
        terms.and_(length, 1),
    ):
        condition = oracle.given(condition, fact)
    assert condition.bounds(pointer) != (4001, 4999)
    assert oracle.tighten(condition, pointer, "first").bounds(pointer) == (4001, 4999)
    # What was found before is only a hint.
    narrower = oracle.given(condition, terms.lt(length, 500))
    assert oracle.tighten(narrower, pointer, "first").bounds(pointer) == (4501, 4999)
    assert oracle.tighten(condition, pointer, "first").bounds(pointer) == (4001, 4999)


def test_a_query_has_only_the_facts_it_depends_on_and_is_asked_once(oracle_for):
    terms = Terms()
    (a, b, c), oracle = (symbol(terms, name) for name in ("la", "lb", "lc")), oracle_for(terms)
    condition = PathCondition.true(terms).assume(terms.lt(a, b)).assume(terms.lt(5, c))
    assert set(condition.slice(c)) == {c}
    assert c not in condition.slice(a)
    assert oracle.implies(condition, terms.le(a, b))
    assert oracle.implies(condition.assume(terms.lt(c, 9)), terms.le(a, b))
    assert oracle.queries == 1


def test_an_unrolled_loop_does_not_pile_up_facts():
    terms = Terms()
    length, condition = symbol(terms, "l"), PathCondition.true(terms)
    for done in range(0, 6400, 64):
        condition = condition.assume(terms.lt(63, terms.sub(length, done, 32)))
    (fact,) = condition.facts()
    assert isinstance(fact, Term)
    assert [Valuation({(length.data, None): value}).evaluate(fact) for value in (6399, 6400)] == [0, 1]


def test_a_value_that_a_term_has_no_bits_for_is_a_contradiction():
    terms = Terms()
    shifted = terms.shl(symbol(terms, "l", 8), 8, 32)
    assert PathCondition.true(terms).assume(terms.lt(shifted, 2)).assume(shifted) is None


def test_ranges_are_sets():
    a, b = Ranges([(5, 9), (0, 3), (3, 4), (7, 7)]), Ranges([(2, 6), (8, 20)])
    members = [{number for number in range(25) if number in ranges} for ranges in (a, b, a | b, a & b, a - b)]
    assert members[0] == {0, 1, 2, 3, 5, 6, 7, 8}
    assert members[2:] == [members[0] | members[1], members[0] & members[1], members[0] - members[1]]
    assert (a.covers(0, 4), a.covers(0, 5), a.covers(4, 5), str(a - b)) == (True, False, False, "0..1, 6..7")
