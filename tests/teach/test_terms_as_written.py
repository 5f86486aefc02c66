"""Terms read as a person writes them, and what is written has the term's value."""

import pytest

from relse.terms import Origin, Terms, Unknown, Valuation
from relse.terms.printer import show
from relwat.teach.notation import known_bits
from tests.relse.random_terms import symbol

WRITTEN = """
and_(h, 15)                             => h & 15
and_(h, 0xFFFF)                         => h & 0xffff
add(and_(h, 15), 64, 32)                => (h & 15) + 64
and_(mul(h, add(h, 1, 32), 32), 1)      => (h · (h + 1)) & 1
add(and_(h, 15), 1, 8)                  => (h & 15) + 1
add(and_(h, 255), 1, 8)                 => (h + 1) & 255
sub(and_(h, 15), 1, 8)                  => ((h & 15) − 1) & 255
shl(h, 24, 32)                          => h << 24
shl(h, 31, 32)                          => h << 31
add(shl(h, 8, 32), l, 32)               => (h << 8) + l
xor(h, 0xFFFFFFFF)                      => ~h
xor(h, 0x3636)                          => h ^ 0x3636
lt(16, sub(32, h, 32))                  => 32 − h > 16
le(sub(h, 1, 32), 15)                   => h − 1 ≤ 15
sub(l, mul(h, l, 32), 32)               => l − h · l
extract(wide, 0, 32)                    => wide & 0xffffffff
extract(k, 0, 32)                       => k
"""


@pytest.mark.parametrize("line", WRITTEN.strip().splitlines(), ids=lambda line: line.split("=>")[1].strip())
def test_terms(line):
    terms = Terms()
    inputs = {name: symbol(terms, name) for name in "hl"}
    inputs["wide"] = terms.input(terms.fresh("wide", 64, True, Origin.ARGUMENT))
    inputs["k"] = terms.input(terms.fresh("k", 64, False, Origin.LOOP))
    source, expected = map(str.strip, line.split("=>"))
    term = eval(source, {name: getattr(terms, name) for name in dir(terms)} | inputs)
    assert show(term) == expected
    python = expected.replace("−", "-").replace("·", "*").replace("≤", "<=")
    for number in (1, 15, 16, 31, 32):
        value = Valuation({}, lambda key, number=number: number).evaluate(term)
        assert eval(python, dict.fromkeys(inputs, number)) % 2**32 == value


@pytest.mark.parametrize(
    ("fixed", "ones", "hidden", "bounds", "text"),
    [
        (0, 2**32 - 1, 2**32 - 1, None, "secret"),
        (0, 2**64 - 1, 0, None, "public"),
        (0x1000, 0x10FF, 0xF0, None, "0x10sp"),
        (0b1000, 0b1110, 0b10, None, "0b1ps0"),
        (0, 0x3FF, 0, (0, 1000), "0bpppppppppp(0..1000)"),
    ],
)
def test_known_bits(fixed, ones, hidden, bounds, text):
    assert known_bits(Unknown(fixed, ones, hidden, *(bounds or (fixed, ones)))) == text
