"""Terms are shared, know their inputs, can be evaluated, and read well."""

import pytest

from interp.numerics import OPERATORS
from relse.terms import Input, Origin, Terms, Valuation, is_secret, subterms
from relse.terms.printer import show
from tests.relse.random_terms import RandomTerms, symbol

MEMORY = Input("secret", 8, True, Origin.MEMORY)


@pytest.fixture
def terms():
    return Terms()


def test_equal_terms_are_one_object(terms):
    assert terms.xor(symbol(terms, "h"), symbol(terms, "l")) is terms.xor(
        symbol(terms, "l"), symbol(terms, "h")
    )


def test_what_is_secret(terms):
    h, public = symbol(terms, "h"), Input("public", 8, False, Origin.MEMORY)
    assert all(
        map(is_secret, [h, terms.known.anything(8, True), terms.input(public, h), terms.input(MEMORY, 0)])
    )
    assert not any(map(is_secret, [7, None, symbol(terms, "l"), terms.input(public, 0), terms.sub(h, h, 32)]))


def test_fresh_inputs_differ_and_know_their_age(terms):
    old = symbol(terms, "l")
    start = terms.now
    first, second = (terms.input(terms.fresh("i", 32, False, Origin.LOOP)) for _ in range(2))
    assert first is not second
    assert not first.support & second.support
    assert terms.add(old, 1, 32).born < start <= terms.add(old, first, 32).born


def test_subterms_come_once_and_before_their_users(terms):
    h = symbol(terms, "h")
    half = terms.shr(h, 1)
    top = terms.xor(h, half)
    assert list(subterms([top, 3, half])) == [h, half, top]
    assert list(subterms([top], skip={half, h})) == [top]


def test_a_valuation_keeps_the_values_it_makes_up(terms):
    h, made_up = symbol(terms, "h"), iter([0x107, 9])
    run = Valuation({(h.data, None): 4}, lambda key: next(made_up))
    assert run.evaluate(terms.add(terms.input(MEMORY, h), terms.input(MEMORY, 4), 32)) == 14
    assert run.values == {(h.data, None): 4, (MEMORY, 4): 7}


def test_the_tick_can_stop_a_long_construction():
    def stop():
        raise TimeoutError

    terms = Terms(stop)
    with pytest.raises(TimeoutError):
        for address in range(2000):
            terms.input(MEMORY, address)


PRINTED = """
add(2112, sub(1, h, 32), 32)              => 2113 − h
sub(0, h, 32)                             => −h
add(mul(h, 4, 32), 0x200000, 32)          => 4·h + 0x200000
sub(h, 1, 32)                             => h − 1
extract(h, 0, 8)                          => h & 255
add(h, l, 8)                              => (h + l) & 255
xor(shr(h, 3), l)                         => l ^ (h >> 3)
not_(eq(h, l))                            => h ≠ l
le(h, l)                                  => l ≥ h
signed_lt(h, 0xFFFFFFFF, 32)              => h <ₛ −1
not_(signed_lt(add(h, 1, 32), l, 32))     => h + 1 ≥ₛ l
ite(lt(h, l), h, 7)                       => (h < l) ? h : 7
input(memory, add(l, 1, 32))              => secret[l + 1]
join([input(memory, i) for i in (8, 9)], 8) => secret[8..9]
join([input(memory, i) for i in (9, 8)], 8) => join8(secret[9], secret[8])
join([1, input(memory, 8)], 8)            => join8(1, secret[8])
extend(input(memory, 8), 8, 32)           => extend8(secret[8])
lookup(h, 0, b"ab")                       => data[h]
pick(h, [(0, 5), (3, l)])                 => cases[h]
uninterpreted(f32_add, [h, 0], 32)        => f32.add(h, 0)
input(fresh("i", 32, False, loop))        => i
"""


@pytest.mark.parametrize("line", PRINTED.strip().splitlines(), ids=lambda line: line.split("=>")[0].strip())
def test_printing(terms, line):
    names = {name: getattr(terms, name) for name in dir(terms)} | {name: symbol(terms, name) for name in "hl"}
    names |= {"memory": MEMORY, "f32_add": OPERATORS["f32.add"], "loop": Origin.LOOP}
    source, expected = line.split("=>")
    assert show(eval(source, names)) == expected.strip()


def test_the_right_run_primes_only_secrets(terms):
    value = terms.sub(terms.input(MEMORY, symbol(terms, "h")), symbol(terms, "l"), 32)
    assert show(value, right=True) == "secret′[h′] − l"


def test_deep_and_named_terms_are_abbreviated(terms):
    h = symbol(terms, "h")
    half = terms.shr(h, 1)
    top = terms.xor(h, half)
    assert show(top, depth=1) == "h ^ …"
    assert show(top, right=True, names={half: "t1", top: "t2"}) == "h′ ^ t1′"
    assert (show(5), show(Terms().known.anything(32, True))) == ("5", "secret")


def test_any_term_prints_with_balanced_brackets():
    for seed in range(150):
        for sample in RandomTerms(seed).grow(20):
            text = show(sample.value, depth=3)
            assert text and text.count("(") == text.count(")") and text.count("[") == text.count("]")
