"""Each transfer rule on known bits, and each way to make or name a description, against plain arithmetic."""

from random import Random

import pytest

from interp.errors import Trap
from interp.numerics import OPERATORS, SCALAR_WIDTHS
from relse.terms import Precision, Terms, Unknown, Valuation, Values, covers, inputs_in
from relse.terms.known_bits import bits_of
from tests.relse.random_terms import SCALE
from wat.instructions import OPCODES
from wat.opcode import Immediate

INSTRUCTIONS = [name for name in OPERATORS if name in OPCODES]
# The rules of wide arithmetic, bounds checks and vector lanes use these.
INTERNAL = [name for name in OPERATORS if name.split(".")[0] in [f"i{bits}" for bits in SCALAR_WIDTHS]]


def number(rng, width):
    """Often an edge, since carries and signs go wrong there."""
    edges = [0, 1, 2**width - 1, 2 ** (width - 1), 2 ** (width - 1) - 1, rng.randrange(2 * width)]
    return rng.choice([*edges, rng.getrandbits(width), rng.getrandbits(rng.randint(1, width))]) % 2**width


def described(rng, known, width):
    """A description, and the values that two runs may have for it."""
    left, whole = number(rng, width), 2**width - 1
    free = rng.choice([0, whole, number(rng, width), 0xFF << 8 * rng.randrange(width // 8)])
    hidden = free & rng.choice([0, whole, whole, number(rng, width)])
    right = left ^ hidden & rng.choice([whole, rng.getrandbits(width), 1 << rng.randrange(width)])
    slack = rng.choice([0, 1, 300])
    within = (min(left, right) - slack, max(left, right) + slack) if rng.random() < 0.4 else None
    return known.make(left & ~free, left | free, hidden, within, tight=True), left, right


def fits(description, left, right):
    bits = bits_of(description)
    inside = all(
        bits.low <= run <= bits.high and not (run & ~bits.ones or bits.fixed & ~run) for run in (left, right)
    )
    return inside and not (left ^ right) & ~bits.hidden


def operand_widths(name):
    if name in OPCODES:
        return [type.bits for type in OPCODES[name].params]
    width = int(name.split(".")[0][1:])
    unary = name.split(".")[1].startswith(("clz", "ctz", "popcnt", "eqz", "extend"))
    return [width] * (1 if unary else 2)


def immediates(rng, name):
    if name not in OPCODES or not OPCODES[name].immediates:
        return []
    if OPCODES[name].immediates == (Immediate.LANE,):
        return [rng.randrange(int(name.split(".")[0].split("x")[1]))]
    return [tuple(rng.randrange(32) for _ in range(16))]


def faults(name, values, cases):
    rng, operator = Random(name), OPERATORS[name]
    for _ in range(cases):
        lead, operands = (
            immediates(rng, name),
            [described(rng, values.known, width) for width in operand_widths(name)],
        )
        descriptions, left, right = zip(*operands, strict=True)
        try:
            expected = operator.apply(*lead, *left), operator.apply(*lead, *right)
        except Trap:
            continue
        if not fits(values.apply(operator, [*lead, *descriptions]), *expected):
            yield left, right


@pytest.fixture(scope="module")
def values():
    return Values(Terms(), Precision.COARSE)


@pytest.mark.parametrize("shape", sorted({name.split(".")[0] for name in INSTRUCTIONS + INTERNAL}))
def test_a_rule_describes_the_results_of_both_runs(values, shape):
    for name in dict.fromkeys(INSTRUCTIONS + INTERNAL):
        if name.startswith(f"{shape}.") and not (shape in ("i8", "i16") and "extend" in name):
            assert next(faults(name, values, SCALE * (20 if "x" in shape else 300)), None) is None, name


def test_a_rule_that_forgets_a_carry_is_caught(monkeypatch):
    monkeypatch.setattr("relse.terms.transfer._upwards", lambda bits: bits)
    for name in ("i32.add", "i32.sub", "i64.mul"):
        assert next(faults(name, Values(Terms(), Precision.COARSE), 300), None)


def test_the_bounds_check_describes_both_runs(values):
    rng = Random(0)
    for _ in range(500 * SCALE):
        descriptions, left, right = zip(*(described(rng, values.known, 32) for _ in range(3)), strict=True)
        fit = OPERATORS["fits"]
        assert fits(values.apply(fit, descriptions), fit.apply(*left), fit.apply(*right))


def test_choices_and_widenings_describe_both_runs(values):
    rng, known = Random(1), values.known
    for _ in range(2000 * SCALE):
        (condition, *tests), (a, *a_runs), (b, *b_runs) = (described(rng, known, 32) for _ in range(3))
        chosen = [x if test else y for test, x, y in zip(tests, a_runs, b_runs, strict=True)]
        assert fits(values.terms.ite(condition, a, b), *chosen)
        assert fits(values.terms.ite(condition, a, a), *a_runs)
        either = known.one_of((a, b))
        assert fits(either, *a_runs) and fits(either, *b_runs)
        assert covers(either, a) and covers(known.by_bytes(either), b)
        assert fits(a, *b_runs) or not covers(a, b)
        assert fits(known.reveal(a), a_runs[0], a_runs[0])


def test_a_name_can_be_all_that_a_description_can(values):
    rng = Random(2)
    for _ in range(150 * SCALE):
        description, left, _ = described(rng, values.known, 8)
        description = values.apply(
            OPERATORS["i32.add"], [description, base := rng.choice([0, 1000, 2**32 - 300])]
        )
        if type(description) is Unknown:
            term = values.named(description)
            (input,) = inputs_in([term])
            reached = {Valuation({(input, None): value}).evaluate(term) for value in range(2**input.width)}
            assert left + base in reached
            assert term.secret == description.secret


@pytest.mark.parametrize(
    ("name", "operands", "expected"),
    [
        ("i32.and", ["secret", 0], "0"),
        ("i32.mul", ["secret", 0], "0"),
        ("i32.and", ["secret", 63], "secret(0..63)"),
        ("i32.add", ["index", 65280], "secret(65280..66300)"),
        ("i64.shr_u", ["limb and length", 32], "8"),
        ("i32.lt_u", ["index", 1024], "1"),
        ("i32.xor", ["public", 5], "public"),
    ],
)
def test_what_is_known_stays_known(values, name, operands, expected):
    known = values.known
    secret = known.anything(32, True)
    made = {
        "secret": secret,
        "public": known.anything(32, False),
        "index": known.make(0, 1020, 1020),
        "limb and length": known.join([secret, 8], 32),
    }
    assert (
        repr(values.apply(OPERATORS[name], [made.get(operand, operand) for operand in operands])) == expected
    )
