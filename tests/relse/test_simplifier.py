"""The simplifier keeps the meaning of terms, what it knows of them is true, and each of its rules applies."""

import pytest

from relse.terms import Form, Input, Origin, Term, Terms, Unknown, Valuation, subterms
from relse.terms.intervals import interval, static_bounds
from tests.relse.random_terms import SCALE, RandomTerms, number, symbol

CHUNKS = range(4)


def pools(chunk, count):
    for seed in range(chunk, count * SCALE, len(CHUNKS)):
        pool = RandomTerms(seed)
        pool.grow(30)
        yield seed, pool


def assert_known_facts(values, run, seed):
    for term in subterms(values):
        actual = run.evaluate(term)
        assert term.low <= actual <= term.high < 2**term.width, (seed, term)
        assert not actual & ~term.ones, (seed, term)


@pytest.mark.parametrize("chunk", CHUNKS)
def test_simplified_terms_keep_their_meaning_and_stay_within_their_bounds(chunk):
    for seed, pool in pools(chunk, 800):
        for value, expected in pool.pool:
            assert tuple(run.evaluate(value) for run in pool.runs) == expected, (seed, value)
        for run in pool.runs:
            assert_known_facts([sample.value for sample in pool.pool], run, seed)


@pytest.mark.parametrize("chunk", CHUNKS)
def test_intervals_hold_for_any_true_bounds_on_the_arguments(chunk):
    def around(rng, arg, actual):
        low, high = static_bounds(arg)
        below, above = (rng.choice([0, 1, number(rng, high.bit_length() or 1)]) for _ in range(2))
        return max(low, actual - below), min(high, actual + above)

    for seed, pool in pools(chunk, 300):
        for term in subterms(sample.value for sample in pool.pool):
            for run in pool.runs:
                bounds = [around(pool.rng, arg, run.evaluate(arg)) for arg in term.args]
                low, high = interval(term, bounds)
                assert low <= run.evaluate(term) <= high, (seed, term, bounds)


@pytest.mark.parametrize("chunk", CHUNKS)
def test_substitution_means_evaluating_with_the_replacement(chunk):
    for seed, pool in pools(chunk, 200):
        old = pool.rng.choice(pool.symbols)
        new = pool.terms.extract(pool.operand().value, 0, old.width)
        before = [sample.value for sample in pool.pool]
        after = [pool.terms.substitute(value, {old: new}) for value in before]
        for run in pool.runs[:3]:
            changed = Valuation({(old.data, None): run.evaluate(new)}, run.__getitem__)
            assert list(map(run.evaluate, after)) == list(map(changed.evaluate, before)), seed
            assert_known_facts(after, run, seed)


def test_terms_without_inputs_are_numbers_and_secrecy_follows_the_inputs():
    for seed, pool in pools(0, 400):
        for term in subterms(sample.value for sample in pool.pool):
            inputs = [below for below in subterms([term]) if below.form is Form.INPUT]
            assert inputs, (seed, term)
            assert term.secret == any(each.data.secret for each in inputs)
            assert all(each.support & term.support for each in inputs)


def test_the_random_terms_take_every_form():
    terms = subterms(sample.value for _, pool in pools(0, 100) for sample in pool.pool)
    assert {term.form for term in terms} == {tag for name, tag in vars(Form).items() if name.isupper()}


# Each line builds one term in two ways. h and l are words, and b and c are bytes.
RULES = """
sub(h, h, 32)                                   | 0
add(2112, sub(1, h, 32), 32)                    | sub(2113, h, 32)
sub(add(h, l, 32), h, 32)                       | l
sub(add(b, 5, 32), b, 64)                       | 5
add(shl(h, 31, 32), shl(h, 31, 32), 32)         | 0
shl(and_(h, 0xFF00), 24, 32)                    | 0
shl(h, 40, 32)                                  | 0
mul(h, 8, 32)                                   | shl(h, 3, 32)
mul(h, l, 32)                                   | mul(l, h, 32)
rem(b, 256)                                     | b
rem(7, 0)                                       | 7
div(b, 256)                                     | 0
div(h, 0)                                       | 0
and_(h, h)                                      | h
and_(h, 0)                                      | 0
and_(b, 0xFFF)                                  | b
and_(and_(h, 0x3C), 0xF0)                       | and_(h, 0x30)
and_(or_(h, 0xF0), 0x30)                        | 0x30
and_(h, 0xFF)                                   | extract(h, 0, 8)
and_(shl(h, 4, 32), extract(l, 0, 4))           | 0
or_(h, h)                                       | h
or_(h, 0)                                       | h
or_(b, 0x1FF)                                   | 0x1FF
or_(shl(h, 4, 32), 3)                           | add(shl(h, 4, 32), 3, 32)
xor(h, h)                                       | 0
xor(h, 0)                                       | h
xor(xor(h, l), h)                               | l
add(xor(h, 0xFFFFFFFF), h, 32)                  | 0xFFFFFFFF
shr(h, 0)                                       | h
shr(shr(h, 3), 4)                               | shr(h, 7)
shr(b, 8)                                       | 0
shr(join([b, c], 8), 8)                         | c
extract(join([b, c, b], 8), 8, 8)               | c
extract(extend(b, 8, 32), 0, 8)                 | b
join([b, 0, 0], 8)                              | b
join([1, 2], 8)                                 | 0x201
join([extract(h, i, 8) for i in (0, 8, 16, 24)], 8) | h
join([extract(h, 8, 8), extract(h, 16, 8)], 8)  | extract(h, 8, 16)
extend(b, 16, 32)                               | b
eq(h, h)                                        | 1
eq(add(h, 1, 32), h)                            | 0
eq(shl(h, 1, 32), 7)                            | 0
eq(b, 256)                                      | 0
eq(lt(h, l), 1)                                 | lt(h, l)
not_(not_(lt(h, l)))                            | lt(h, l)
eq(ite(lt(h, l), 4, 6), 4)                      | lt(h, l)
eq(sub(10, h, 32), 3)                           | eq(h, 7)
lt(h, h)                                        | 0
lt(h, 1)                                        | not_(h)
lt(0, h)                                        | truth(h)
lt(b, 256)                                      | 1
lt(add(h, 5, 32), h)                            | lt(add(h, 5, 32), 5)
signed_lt(b, c, 32)                             | lt(b, c)
signed_lt(h, h, 32)                             | 0
ite(1, h, l)                                    | h
ite(h, l, l)                                    | l
ite(add(b, 1, 32), l, h)                        | l
ite(h, 0, 1)                                    | not_(h)
pick(h, [(0, l), (4, l)])                       | l
pick(5, [(0, h), (4, l), (6, h)])               | l
pick(b, [(0, 7), (256, h)])                     | 7
lookup(b, 0, bytes([9]) * 256)                  | 9
lookup(3, 2, b"abc")                            | 98
substitute(xor(h, l), {l: h})                   | 0
"""


@pytest.mark.parametrize("rule", [" ".join(line.split()) for line in RULES.strip().splitlines()])
def test_rule_applies(rule):
    terms = Terms()
    names = {name: getattr(terms, name) for name in dir(terms)}
    names |= {name: symbol(terms, name, 32 if name in "hl" else 8) for name in "hlbc"}
    built, expected = (eval(side, names) for side in rule.split("|"))
    assert built == expected


def test_an_unknown_secret_never_simplifies_away():
    terms = Terms()
    h, secret, public = symbol(terms, "h"), terms.known.anything(32, True), terms.known.anything(32, False)
    results = [
        terms.extract(secret, 8, 8),
        terms.join([1, secret], 32),
        terms.truth(secret),
        terms.ite(secret, 1, 0),
        terms.ite(h, secret, 0),
        terms.ite(h, public, public),
        terms.pick(secret, [(0, 1), (1, 2)]),
        terms.pick(h, [(0, 1), (1, secret)]),
        terms.pick(h, [(0, public), (1, public)]),
    ]
    assert all(type(result) is Unknown and result.secret for result in results)


def test_long_chains_need_no_recursion():
    terms, memory = Terms(), Input("m", 8, True, Origin.MEMORY)
    state = terms.join([terms.input(memory, address) for address in range(4)], 8)
    expected = 0x01010101
    for _ in range(2000):
        lanes = [terms.extract(state, low, 8) for low in (1, 9, 17, 25)]
        state = terms.join([*lanes[:3], terms.xor(lanes[3], terms.shl(state, 7, 8))], 8)
        expected = expected >> 1 | (expected & 1) << 31
    assert type(state) is Term
    assert Valuation({}, lambda key: 1).evaluate(state) == expected
