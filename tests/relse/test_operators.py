"""Each operator on terms agrees with the concrete one: when evaluated, and when a solver computes it."""

import random
import re

import pytest

from interp.errors import Trap
from interp.numerics import OPERATORS
from relse.solver import UNSAT, Model, Query, Solver
from relse.terms import Form, Terms, Valuation, subterms
from relse.terms.operators import Operators, may_trap
from tests.relse.random_terms import SCALE, number, symbol
from wat.instructions import OPCODES

WIDTHS = {"i32": 32, "f32": 32, "i64": 64, "f64": 64, "v128": 128}
NAMES = sorted(OPCODES.keys() & OPERATORS.keys())
# Those that round are uninterpreted functions; those that only move bits are exact.
EXACT = [
    name
    for name in NAMES
    if not re.search("f32|f64", name) or re.search("reinterpret|abs|neg|copysign|lane|splat", name)
]


def operand_widths(name):
    return [WIDTHS[type.value] for type in OPCODES[name].params]


def immediates(rng, name):
    if name == "i8x16.shuffle":
        return [tuple(rng.randrange(32) for _ in range(16))]
    return [rng.randrange(OPCODES[name].lanes)] if OPCODES[name].lanes else []


def operand(rng, width):
    """A vector has edge cases in lanes of some size."""
    lane = rng.choice([8, 16, 32, 64]) if width == 128 else width
    return sum(number(rng, lane) << low for low in range(0, width, lane))


def outcome(name, *args):
    """The concrete result, or the message of the trap."""
    try:
        return OPERATORS[name].apply(*args)
    except Trap as trap:
        return trap.message


class Cases:
    """An operator applied to symbols or constants, beside values for the symbols and the concrete outcome."""

    def __init__(self, name):
        self.name, self.rng, self.terms = name, random.Random(name), Terms()
        self.operators = Operators(self.terms)
        self.symbols = [symbol(self.terms, f"h{i}", width) for i, width in enumerate(operand_widths(name))]

    def values(self, count):
        widths = operand_widths(self.name)
        if may_trap(self.name) and len(widths) == 2:
            sign = 1 << (widths[0] - 1)
            yield from ([sign, 2 * sign - 1], [sign, 0], [sign, 1], [0, 0], [1, sign])
        for _ in range(count * SCALE):
            yield [operand(self.rng, width) for width in widths]

    def build(self, values, constant_chance):
        """The result, the traps, and the expected outcome."""
        fixed = immediates(self.rng, self.name)
        pairs = zip(self.symbols, values, strict=True)
        operands = [value if self.rng.random() < constant_chance else term for term, value in pairs]
        traps = self.operators.traps(OPERATORS[self.name], *operands) if may_trap(self.name) else []
        result = self.operators.operators[self.name](*fixed, *operands)
        return result, traps, outcome(self.name, *fixed, *values)

    def evaluated(self, values, constant_chance):
        result, traps, expected = self.build(values, constant_chance)
        run = Valuation({(term.data, None): value for term, value in zip(self.symbols, values, strict=True)})
        return next(
            (message for test, message in traps if run.evaluate(test)), run.evaluate(result)
        ), expected


def test_every_concrete_operator_has_a_symbolic_twin():
    table = Operators(Terms()).operators
    assert all(callable(table[name]) for name in OPERATORS) and table.keys() == OPERATORS.keys()
    assert len(EXACT) > 200


@pytest.mark.parametrize("name", NAMES)
def test_terms_evaluate_to_the_concrete_result(name):
    cases = Cases(name)
    for values in cases.values(8 if 128 in operand_widths(name) else 60):
        actual, expected = cases.evaluated(values, constant_chance=0.3)
        assert actual == expected, values


@pytest.mark.parametrize("name", EXACT)
def test_the_solver_computes_the_concrete_result_and_no_other(name):
    cases, solver = Cases(name), Solver("z3")
    terms = cases.terms
    for i, values in enumerate(cases.values(4 if 128 in operand_widths(name) else 12)):
        result, traps, expected = cases.build(values, constant_chance=0.4 * (i % 2))
        assert Form.FLOAT not in {term.form for term in subterms([result])}
        pinned = tuple(map(terms.eq, cases.symbols, values))
        right = 1 if isinstance(expected, str) else terms.eq(result, expected)
        for test, message in traps:
            right = terms.and_(right, terms.eq(test, int(message == expected)))
        assert solver.solve(Query((*pinned, terms.not_(right))), 60) is UNSAT, values
        if i == 0:  # It is not the pins that are contradictory.
            assert isinstance(solver.solve(Query((*pinned, right)), 60), Model)
    solver.close()


@pytest.mark.parametrize("name", [name for name in NAMES if may_trap(name) and "trunc" in name])
def test_truncations_trap_just_where_the_concrete_ones_do(name):
    cases, (bits,) = Cases(name), operand_widths(name)
    convert = OPERATORS[f"f{bits}.convert_i64_u"].apply
    infinity = OPERATORS[f"f{bits}.div"].apply(convert(1), 0)
    edges = [
        convert(1),
        convert(2**31),
        convert(2**31 + 1),
        convert(2**32),
        convert(2**63),
        convert(2**64 - 1),
    ]
    for value in (
        edge + step + sign
        for edge in [*edges, infinity]
        for step in (-1, 0, 1)
        for sign in (0, 2 ** (bits - 1))
    ):
        actual, expected = cases.evaluated([value], constant_chance=0)
        assert actual == expected, hex(value)


def test_the_bounds_check_does_not_wrap_around():
    terms = Terms()
    start = symbol(terms, "l", 64)
    fits = Operators(terms).operators["fits"](start, 4, 65536)
    answers = [Valuation({(start.data, None): at}).evaluate(fits) for at in (0, 65532, 65533, 2**64 - 1)]
    assert answers == [1, 1, 0, 0]
