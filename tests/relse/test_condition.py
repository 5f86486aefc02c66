"""The path condition and the oracle never rule out a run that satisfies the facts."""

import random
from contextlib import closing
from functools import reduce
from itertools import product

import pytest

from relse.check import Oracle, answers
from relse.options import Options
from relse.ranges import Ranges
from relse.solver import UNSAT, Model, Query, Solver
from relse.state import PathCondition
from relse.terms import Origin, Term, Terms, Valuation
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


def condition_of(generator, pool, run):
    return reduce(
        PathCondition.assume, true_facts(generator, pool, run, 4), PathCondition.true(generator.terms)
    )


def runs_lost_by_joins(seeds):
    for generator in map(RandomTerms, seeds):
        pool = generator.grow(8)
        joined = condition_of(generator, pool, 0).join(condition_of(generator, pool, 1))
        for sample, run in product(pool, (0, 1)):
            low, high = joined.bounds(sample.value)
            if not (low <= sample.expected[run] <= high and joined.holds_in(generator.runs[run])):
                yield sample


def test_a_join_allows_the_runs_of_both_sides(monkeypatch):
    assert not any(runs_lost_by_joins(range(300 * SCALE)))
    monkeypatch.setattr(PathCondition, "join", lambda self, other: self)
    assert any(runs_lost_by_joins(range(300)))


def test_only_old_facts_about_symbols_that_nothing_holds_are_dropped():
    terms = Terms()
    made = [terms.input(terms.fresh("some", 8, False, Origin.CUT)) for _ in range(50)]
    argument, condition = symbol(terms, "l"), PathCondition.true(terms)
    for term in (argument, *made):
        condition = condition.assume(terms.lt(term, 9))
    lean = condition.without_stale([7, terms.add(made[1], 1, 32)])
    highs = [lean.bounds(term)[1] for term in (argument, made[0], made[1], made[-1])]
    assert highs == [8, 255, 8, 8]


def small_query(seed, names):
    """Few different queries come of this, whatever their inputs are called."""
    rng, terms = random.Random(seed), Terms()
    symbols = [symbol(terms, rng.choice("hl") + name, 2) for name in names]

    def comparison():
        total = terms.add(rng.choice(symbols), rng.choice([*symbols, 0, 1]), rng.choice([2, 3]))
        return rng.choice([terms.lt, terms.eq])(total, rng.choice([*symbols, 1]))

    *facts, differs = [term for term in (comparison() for _ in range(3)) if type(term) is Term] or symbols[:1]
    return Query(tuple(facts), differs if differs.secret else None), [term.data for term in symbols]


def shows(query, left, right):
    runs = Valuation(left), Valuation(right)
    agree = all(runs[0][key] == runs[1][key] for key in (*left, *right) if not key[0].secret)
    differ = not query.differs or runs[0].evaluate(query.differs) != runs[1].evaluate(query.differs)
    return agree and differ and all(run.evaluate(fact) for run in runs for fact in query.facts)


def recalled_answers(seeds):
    """Whether each answer that is recalled is right, by trying all inputs."""
    known = answers.Answers()
    for seed in seeds:
        query, inputs = small_query(seed, random.Random(-seed).sample("abcd", 2))
        runs = [
            {(input, None): value for input, value in zip(inputs, values, strict=True)}
            for values in product(range(4), repeat=2)
        ]
        truth = next((Model(*pair) for pair in product(runs, runs) if shows(query, *pair)), UNSAT)
        shape = answers.shape_of(query)
        if (answer := known.recall(shape, 1)) is not None:
            yield truth is UNSAT if answer is UNSAT else shows(query, answer.left, answer.right)
        elif truth is UNSAT:
            known.remember(shape, truth, 1)
        else:
            read = (
                {key: run[key] for key in run if key[0] in shape.inputs} for run in (truth.left, truth.right)
            )
            known.remember(shape, Model(*read), 1)


@pytest.mark.parametrize("lost", [None, "form", "width", "data"])
def test_a_remembered_answer_is_right_unless_its_key_lacks_something(lost, monkeypatch):
    shape_of, fields = answers.shape_of, ("form", "width", "data", "args")

    def blunt(query):
        (nodes, *rest), inputs = shape_of(query)
        nodes = tuple(
            tuple(part for field, part in zip(fields, node, strict=True) if field != lost) for node in nodes
        )
        return answers.Shape((nodes, *rest), inputs)

    monkeypatch.setattr(answers, "shape_of", blunt)
    right = recalled_answers(range(1500))
    if lost:
        assert not all(right)
    else:
        assert set(right) == {True}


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
