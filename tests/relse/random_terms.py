"""Random terms, each with the values that plain integer arithmetic gives it in a few runs."""

import os
import random
from typing import NamedTuple

from interp.numerics import OPERATORS, signed
from relse.terms import Input, Origin, Terms, Valuation

# RELWAT_TEST_SCALE=100 makes the property tests a hundred times as long.
SCALE = int(os.environ.get("RELWAT_TEST_SCALE", "1"))
RUNS = 6

# Few widths at a time, so that they meet in the ways that the rules look for.
_WIDTHS = [(1, 2, 3, 4), (2, 4, 8), (8, 16, 32), (8, 32, 64), (32, 64, 65, 128)]
_BINARY = {
    "and_": lambda a, b: a & b,
    "or_": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "shr": lambda a, b: a >> b,
    "div": lambda a, b: a // b if b else 0,
    "rem": lambda a, b: a % b if b else a,
    "eq": lambda a, b: int(a == b),
    "lt": lambda a, b: int(a < b),
    "le": lambda a, b: int(a <= b),
}
_MODULAR = {
    "add": lambda a, b, width: (a + b) % 2**width,
    "sub": lambda a, b, width: (a - b) % 2**width,
    "mul": lambda a, b, width: a * b % 2**width,
    "shl": lambda a, b, width: (a << b) % 2**width if b < width else 0,
}


def number(rng, bits):
    """A number of some bits, more often than not an edge case."""
    power = 1 << rng.randrange(bits)
    edges = [0, 1, -1, power, power - 1, -power, 1 << (bits - 1), (1 << (bits - 1)) - 1, rng.randrange(9)]
    return (rng.choice(edges) if rng.random() < 0.65 else rng.getrandbits(bits)) % 2**bits


def symbol(terms, name, width=32):
    """An argument, which is secret if its name starts with h."""
    return terms.input(Input(name, width, name.startswith("h"), Origin.ARGUMENT))


class Sample(NamedTuple):
    value: object  # what the simplifier built
    expected: tuple[int, ...]  # in each run


class RandomTerms:
    """Grows a pool of samples, each made from earlier ones by a method of the builder."""

    def __init__(self, seed, floats=True):
        self.rng = rng = random.Random(seed)
        self.terms = Terms()
        self.widths = rng.choice(_WIDTHS)
        self.runs = [Valuation({}, lambda key: number(rng, key[0].width)) for _ in range(RUNS)]
        self.memory = Input("m", self.widths[0], rng.random() < 0.5, Origin.MEMORY)
        self.symbols = [symbol(self.terms, name, self.width()) for name in ("h1", "h2", "l")]
        self.pool = [Sample(s, tuple(run[s.data, None] for run in self.runs)) for s in self.symbols]
        self.steps = [self.binary] * 8 + [self.modular] * 5 + [self.any_extract, self.any_join] * 2
        self.steps += [self.sum, self.negation, self.signed_lt, self.ite, self.pick, self.lookup, self.read]
        self.steps += [self.extremum]
        self.steps += [self.extend, self.rejoin, self.again, self.again, self.offset] + [self.float] * floats
        self.steps += [self.extreme]

    def grow(self, count):
        for _ in range(count):
            self.rng.choice(self.steps)()
        return self.pool

    def width(self):
        return self.rng.choice(self.widths)

    def constant(self):
        """A constant; often a value that some sample takes, so that comparisons go both ways."""
        rng = self.rng
        value = number(rng, self.width()) if rng.random() < 0.8 else rng.choice(self.pool[-1].expected)
        return Sample(value, (value,) * RUNS)

    def operand(self):
        if self.rng.random() < 0.3:
            return self.constant()
        symbolic = [sample for sample in self.pool if type(sample.value) is not int]
        return self.rng.choice(symbolic[-3:] if self.rng.random() < 0.6 else symbolic)

    def apply(self, build, meaning, *operands):
        expected = tuple(map(meaning, *(operand.expected for operand in operands)))
        self.pool.append(Sample(build(*(operand.value for operand in operands)), expected))
        return self.pool[-1]

    def binary(self, *operands, name=None):
        name = name or self.rng.choice(list(_BINARY))
        operands = operands or (self.operand(), self.operand())
        return self.apply(getattr(self.terms, name), _BINARY[name], *operands)

    def modular(self, *operands, name=None):
        name, width = name or self.rng.choice(list(_MODULAR)), self.width()
        return self.apply(
            lambda a, b: getattr(self.terms, name)(a, b, width),
            lambda a, b: _MODULAR[name](a, b, width),
            *(operands or (self.operand(), self.operand())),
        )

    def again(self):
        """An operator on its own result, as in (a ^ b) ^ b or (a | 3) & 1."""
        name, other = self.rng.choice(["and_", "or_", "xor", "shr"]), self.operand()
        inner = self.binary(self.operand(), other, name=name)
        self.binary(inner, self.rng.choice([other, self.constant()]), name=self.rng.choice([name, "and_"]))

    def offset(self):
        """A value compared with itself plus a constant."""
        base = self.operand()
        moved = self.modular(base, self.constant(), name="add")
        self.binary(moved, base, name=self.rng.choice(["eq", "lt"]))

    def extremum(self):
        """A choice between the two values that are compared."""
        a, b = self.operand(), self.operand()
        test = self.binary(a, b, name=self.rng.choice(["lt", "le"]))
        self.apply(self.terms.ite, lambda c, x, y: x if c else y, test, *self.rng.sample([a, b], 2))

    def sum(self):
        width, count = self.width(), self.rng.choice([1, 2, 3, 20])
        factors = [self.rng.choice([1, -1, number(self.rng, width)]) for _ in range(count)]
        operand = self.operand if count < 20 else self.rng.choice([self.operand, self.any_read])
        self.apply(
            lambda *values: self.terms.sum(zip(factors, values, strict=True), width),
            lambda *values: sum(map(int.__mul__, factors, values)) % 2**width,
            *(operand() for _ in factors),
        )

    def negation(self):
        negated = self.apply(self.terms.not_, lambda a: int(not a), self.operand())
        self.apply(self.terms.not_, lambda a: int(not a), negated)
        self.apply(self.terms.truth, lambda a: int(a != 0), self.operand())

    def extract(self, operand, low, bits):
        return self.apply(lambda a: self.terms.extract(a, low, bits), lambda a: (a >> low) % 2**bits, operand)

    def any_extract(self):
        self.extract(self.operand(), self.rng.choice([0, self.width(), self.rng.randrange(9)]), self.width())

    def join(self, lanes, bits):
        return self.apply(
            lambda *values: self.terms.join(values, bits),
            lambda *values: sum(value << i * bits for i, value in enumerate(values)),
            *lanes,
        )

    def any_join(self):
        bits = self.rng.choice(self.widths[:2])
        self.join([self.extract(self.operand(), 0, bits) for _ in range(self.rng.randint(1, 4))], bits)

    def rejoin(self):
        """Cut a value into lanes and join them again, now and then with one replaced."""
        bits, source, low = self.widths[0], self.operand(), self.rng.choice([0, 0, 1, self.widths[0]])
        lanes = [self.extract(source, low + i * bits, bits) for i in range(self.rng.randint(2, 4))]
        if self.rng.random() < 0.3:
            lanes[self.rng.randrange(len(lanes))] = self.extract(self.operand(), 0, bits)
        self.join(lanes, bits)

    def extend(self):
        bits, width = sorted((self.width(), self.width()))
        self.apply(
            lambda a: self.terms.extend(a, bits, width),
            lambda a: signed(a % 2**bits, bits) % 2**width,
            self.operand(),
        )

    def signed_lt(self):
        width = self.width()
        self.apply(
            lambda a, b: self.terms.signed_lt(a, b, width),
            lambda a, b: int(signed(a, width) < signed(b, width)),
            *(self.extract(self.operand(), 0, width) for _ in range(2)),
        )

    def ite(self):
        side = self.rng.choice([self.operand, self.constant])
        self.apply(self.terms.ite, lambda a, b, c: b if a else c, self.operand(), side(), side())

    def extreme(self):
        """A choice between the two sides of a comparison."""
        sides = [self.operand(), self.operand()]
        test = self.binary(*sides, name=self.rng.choice(["lt", "le"]))
        self.apply(self.terms.ite, lambda a, b, c: b if a else c, test, *self.rng.sample(sides, 2))

    def pick(self):
        starts = sorted({self.constant().value for _ in range(self.rng.randint(1, 6))})
        self.apply(
            lambda index, *values: self.terms.pick(index, list(zip(starts, values, strict=True))),
            lambda index, *values: values[max(sum(start <= index for start in starts) - 1, 0)],
            *(self.operand() for _ in range(len(starts) + 1)),
        )

    def lookup(self):
        base = self.rng.choice([0, 1, self.constant().value])
        content = bytes(number(self.rng, 8) for _ in range(self.rng.choice([1, 3, 16, 21])))
        self.apply(
            lambda address: self.terms.lookup(address, base, content),
            lambda address: dict(enumerate(content, base)).get(address, 0),
            self.operand(),
        )

    def any_read(self):
        return self.read(self.constant())

    def read(self, address=None):
        address = self.extract(address or self.operand(), 0, self.rng.choice([1, 2, 64, 64]))
        expected = tuple(run[self.memory, at] for run, at in zip(self.runs, address.expected, strict=True))
        self.pool.append(Sample(self.terms.input(self.memory, address.value), expected))
        return self.pool[-1]

    def float(self):
        add = OPERATORS["f32.add"]
        operands = [self.extract(self.operand(), 0, 32) for _ in range(2)]
        self.apply(lambda *values: self.terms.uninterpreted(add, values, 32), add.apply, *operands)
