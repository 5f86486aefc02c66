"""Relational memory, under any values of its inputs, is a plain array of bytes."""

from random import Random

import pytest

from interp.memory import Memory, PolicyRange
from relse.problem import MemoryPolicy
from relse.state.memory import Copy, Fill, InitialMemory, Pointer, RelationalMemory, Word
from relse.terms import Precision, Terms, Unknown, Valuation, Values, noise
from tests.relse.random_terms import SCALE, symbol
from tests.relse.test_known_bits import fits
from wat.ast import Level
from wat.types import I32, Limits, MemoryType

BASE, SPAN = 1000, 80  # around the edge of a page


class Twins:
    """A relational memory, and the bytes that it should have in two runs."""

    def __init__(self, seed, coarse=False):
        self.rng, self.terms, self.coarse = Random(seed), Terms(), coarse
        memory = Memory(MemoryType(I32, Limits(1, None)))
        memory.write(BASE + 20, self.rng.randbytes(30))
        memory.policy += [
            PolicyRange(Level.SECRET, BASE + 18, BASE + 23, False),
            PolicyRange(Level.PUBLIC, BASE, BASE + 60, False),
        ]
        policy = MemoryPolicy(memory, 0, self.rng.choice(["zero", "public", "secret"]))
        initial = InitialMemory(policy, Values(self.terms, Precision.COARSE if coarse else Precision.EXACT))
        self.view = RelationalMemory(initial)
        self.runs = [
            Valuation({}, lambda key, side=side: noise((seed, side * key[0].secret))(key)) for side in (1, 2)
        ]
        self.bytes = [bytearray(memory.read(0, BASE + SPAN)) for _ in self.runs]
        for run, content in zip(self.runs, self.bytes, strict=True):
            for address in range(BASE, BASE + SPAN):
                if source := policy.source(address):
                    content[address] = run[source, address]

    def place(self):
        start, bits = BASE + self.rng.randrange(40), self.rng.choice([0, 0, 1, 3, 4])
        if not bits:
            return self.view.pointer(start)
        name = self.rng.choice(["l", "l2", "h"])
        address = self.terms.add(symbol(self.terms, f"{name}_{bits}", bits), start, 32)
        return Pointer(address, start, start + 2**bits - 1, 32)

    def value(self, size):
        name = self.rng.choice(["", "l", "h"])
        value = (
            symbol(self.terms, f"{name}v{self.rng.random()}", 8 * size)
            if name
            else self.rng.getrandbits(8 * size)
        )
        return value, self.terms.known.blur(value) if self.coarse and self.rng.random() < 0.6 else value

    def write(self):
        at, size, how = self.place(), self.rng.choice([1, 2, 4, 8, 16]), self.rng.random()
        count = self.rng.choice([size, symbol(self.terms, "lcount", 4)])
        last, source = at.high + (size if count is size else 15) - 1, self.place()
        if how < 0.7:
            value, stored = self.value(size)
            if at.low == at.high:
                self.view.store(at.low, size, stored)
            else:
                self.view.append(Word(at.address, size, at.low, at.high + size - 1, stored))
        elif how < 0.85:
            value, stored = self.value(1)
            self.view.append(Fill(at.address, count, at.low, last, stored))
        else:
            within = source.low, source.high + 15
            self.view.append(Copy(at.address, count, at.low, last, self.view.copy(), source.address, within))
        for run, content in zip(self.runs, self.bytes, strict=True):
            if how < 0.7:
                data = run.evaluate(value).to_bytes(size, "little")
            elif how < 0.85:
                data = bytes([run.evaluate(value)]) * run.evaluate(count)
            else:
                data = content[run.evaluate(source.address) :][: run.evaluate(count)]
            start = run.evaluate(at.address)
            content[start : start + len(data)] = data

    def check_a_read(self):
        at, size = self.place(), self.rng.choice([1, 2, 4, 8, 16])
        value = self.view.load(at.low, size) if at.low == at.high else self.view.read(at, size)
        starts = [run.evaluate(at.address) for run in self.runs]
        words = [
            int.from_bytes(row[start:][:size], "little")
            for row, start in zip(self.bytes, starts, strict=True)
        ]
        if type(value) is Unknown:
            assert fits(value, *words)
        else:
            assert [run.evaluate(value) for run in self.runs] == words
        differing = [byte for byte in range(BASE, BASE + SPAN) if self.bytes[0][byte] != self.bytes[1][byte]]
        secret = self.view.secret_in(BASE, BASE + SPAN)
        assert all(byte in secret for byte in differing)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("first", range(0, 120 * SCALE, 30))
def test_reads_give_what_was_written(first, coarse):
    for seed in range(first, first + 30):
        twins = Twins(seed, coarse)
        for _ in range(8):
            twins.write()
            twins.view.copy().store(BASE + 30, 8, 0)  # Another path's store does not show.
            twins.check_a_read()
            twins.check_a_read()


def test_a_read_through_clutter_that_forgets_its_secrets_is_caught(monkeypatch):
    read = RelationalMemory.read

    def careless(self, at, size):
        cluttered = self._is_cluttered(at, size)
        return self._terms.known.anything(8 * size, False) if cluttered else read(self, at, size)

    monkeypatch.setattr(RelationalMemory, "read", careless)
    with pytest.raises(AssertionError):
        test_reads_give_what_was_written(0, coarse=True)


def test_a_word_comes_back_whole_even_at_a_symbolic_address():
    twins = Twins(0)
    word, index = symbol(twins.terms, "h", 64), symbol(twins.terms, "l", 4)
    twins.view.store(1020, 8, word)
    assert twins.view.load(1020, 8) is word
    at = Pointer(twins.terms.add(index, 2000, 32), 2000, 2015, 32)
    twins.view.append(Word(at.address, 8, 2000, 2022, word))
    twins.view.append(Word(at.plus(twins.terms, 8).address, 1, 2008, 2023, 7))
    assert twins.view.read(at, 8) is word
