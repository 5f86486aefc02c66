"""Each solver gives the encoding of a term the meaning that evaluation gives the term."""

import random
import time

import pytest

from interp.numerics import OPERATORS
from relse.solver import UNSAT, GaveUp, Model, Query, Solver
from relse.solver.backends import SOLVERS
from relse.solver.encoding import Encoder
from relse.terms import Form, Input, Origin, Term, Terms, Valuation, subterms
from tests.relse.random_terms import SCALE, RandomTerms, symbol
from tests.relse.solvers import require

SECRET = Input("secret", 8, True, Origin.MEMORY)
PUBLIC = Input("public", 8, False, Origin.MEMORY)


@pytest.fixture(scope="module", params=SOLVERS)
def solver(request):
    solver = Solver(require(request.param))
    yield solver
    assert set(solver.answered_by) <= {request.param}
    solver.close()


@pytest.fixture
def terms():
    return Terms()


def missing(key):
    raise AssertionError(f"the model lacks {key}")


def decide(solver, *facts, differs=None):
    """Whether the query is satisfiable; if so, its model must be complete and right."""
    answer = solver.solve(Query(facts, differs), 100)
    if answer is UNSAT:
        return False
    assert isinstance(answer, Model), answer
    left, right = Valuation(answer.left, missing), Valuation(answer.right, missing)
    assert all(run.evaluate(fact) for fact in facts for run in (left, right))
    assert differs is None or left.evaluate(differs) != right.evaluate(differs)
    assert all(
        answer.left[key] == answer.right[key] for key in {*answer.left, *answer.right} if not key[0].secret
    )
    return True


def test_random_terms_have_their_values_and_no_others(solver):
    for seed in range(20 * SCALE):
        pool = RandomTerms(seed, floats=False)
        terms, samples = pool.terms, [sample for sample in pool.grow(12) if type(sample.value) is Term]
        inputs = [term for term in subterms(sample.value for sample in samples) if term.form is Form.INPUT]
        pinned = [terms.eq(term, pool.runs[0].evaluate(term)) for term in inputs]
        # The comparisons are built as they stand, so that the simplifier has no say in them.
        right = [terms.node(Form.EQ, (value, expected[0]), 1) for value, expected in samples]
        assert decide(solver, *pinned, *right), seed
        assert not decide(
            solver, *pinned, terms.lt(terms.sum([(1, each) for each in right], 16), len(right))
        ), seed


def test_the_high_bits_of_a_64_bit_sum(solver, terms):
    """Yices 2.6.5 calls this unsatisfiable if the sum is encoded with just 64 bits."""
    total = terms.add(symbol(terms, "l1"), terms.join([2, symbol(terms, "l2")], 32), 64)
    assert decide(solver, terms.eq(total, 2))
    assert decide(solver, terms.not_(terms.shr(total, 32)))


def test_the_runs_share_public_inputs_only(solver, terms):
    high, low = symbol(terms, "h"), symbol(terms, "l")
    assert decide(solver, differs=terms.add(high, low, 32))
    assert not decide(solver, differs=terms.mul(low, low, 32))
    assert not decide(
        solver, differs=terms.xor(terms.or_(high, low), terms.and_(high, terms.xor(low, 2**32 - 1)))
    )


def test_facts_hold_in_both_runs(solver, terms):
    high, low = symbol(terms, "h"), symbol(terms, "l")
    assert not decide(solver, terms.eq(high, low), differs=high)
    assert decide(solver, terms.lt(high, 2), differs=high)


def test_a_fact_is_any_value_but_zero(solver, terms):
    even = terms.shl(symbol(terms, "l"), 1, 32)
    assert decide(solver, even) and decide(solver) and decide(solver, 2)
    assert not decide(solver, even, terms.not_(even)) and not decide(solver, 0)
    assert not decide(solver, differs=0)


@pytest.mark.parametrize("memory", [SECRET, PUBLIC], ids=["secret", "public"])
def test_constant_and_symbolic_addresses_agree(solver, terms, memory):
    a, b = symbol(terms, "h1"), symbol(terms, "h2", 64)
    at_a, at_b, at_5 = (terms.input(memory, address) for address in (a, b, 5))
    assert not decide(solver, terms.eq(a, 5), terms.xor(at_a, at_5))
    assert not decide(solver, terms.eq(a, 5), differs=terms.xor(at_a, at_5))
    assert not decide(solver, terms.eq(a, b), terms.xor(at_a, at_b))
    assert decide(solver, terms.xor(at_a, at_5), terms.eq(b, 2**32 + 5), differs=terms.xor(at_b, at_a))
    assert decide(solver, terms.eq(a, 5), differs=at_a) == memory.secret
    assert decide(solver, terms.xor(at_5, terms.input(memory, 6)))


def test_tables(solver, terms):
    content = bytearray(random.Random(0).choices(range(200), k=3000))
    content[2999] = 250
    address = symbol(terms, "h")
    byte = terms.lookup(address, 1000, bytes(content))
    assert decide(solver, terms.eq(byte, 250))
    assert not decide(solver, terms.eq(byte, 250), differs=address)
    assert not decide(solver, terms.le(3000, terms.sub(address, 1000, 32)), byte)


def test_floats_are_functions_that_both_runs_share(solver, terms):
    high, low = symbol(terms, "h"), symbol(terms, "l")
    root = terms.uninterpreted(OPERATORS["f32.sqrt"], [high], 32)
    assert not decide(solver, terms.eq(high, low), differs=root)
    assert isinstance(solver.solve(Query((), root), 100), Model)


def test_any_name_is_safe(solver, terms):
    names = ["", "a b", "a_b", "|)(\n;\\", '(echo "end-1")', "ключ", "t1", "assert"]
    inputs = [symbol(terms, name, 8) for name in names]
    assert decide(solver, *(terms.eq(term, i) for i, term in enumerate(inputs)))


def chain(terms, depth):
    value = start = symbol(terms, "l", 4)
    for i in range(depth // 2):
        value = terms.ite(start, terms.add(value, 1, 4), i % 16)
    return start, value


def test_deep_terms(solver, terms):
    _, value = chain(terms, 3000)
    assert decide(solver, terms.eq(value, 3))


def test_a_term_is_encoded_once(terms, monkeypatch):
    encoder, query = Encoder(), Query((), terms.mul(symbol(terms, "h"), chain(terms, 10)[1], 32))
    first = encoder.encode(query, float("inf"))
    monkeypatch.delattr(Encoder, "_define")
    assert encoder.encode(query, float("inf")) == first


@pytest.mark.parametrize("kind", ["chain", "table", "pick"])
def test_the_time_limit_holds_while_encoding(terms, monkeypatch, kind):
    h = symbol(terms, "h")
    value = {
        "chain": lambda: chain(terms, 10000)[1],
        "table": lambda: terms.lookup(h, 0, random.Random(0).randbytes(10000)),
        "pick": lambda: terms.pick(h, [(i, i) for i in range(10000)]),
    }[kind]()
    clock = iter(range(1100))  # It advances by a second at each look, and fails if the work goes on.
    monkeypatch.setattr(time, "monotonic", clock.__next__)
    answer = Solver().solve(Query((value,)), 1000)
    monkeypatch.undo()
    assert answer == GaveUp("time ran out while the query was being encoded")
