"""What joins and the exits of loops keep about counts, on generated programs that count as compilers do.

A program leaks at each probe that some length gets past. Running it on every length shows which those are.
RELWAT_SEEDS=FIRST:STOP tries other programs.
"""

import os
import random

import pytest

import relwat
from relse.explore.explorer import Explorer
from relse.state import PathCondition, join
from relwat import public, secret

SEEDS = range(*map(int, os.environ.get("RELWAT_SEEDS", "0:30").split(":")))
LONGEST = 40
LENGTH, N, I = "(local.get $length)", "(local.get $n)", "(local.get $i)"  # noqa: E741


def op(name, a, b):
    return f"(i32.{name} {a} {b if isinstance(b, str) else f'(i32.const {b})'})"


class Program:
    def __init__(self, seed):
        self.pick = random.Random(seed).choice
        self.count, self.setter = self.pick(
            [
                ("(local.get $count)", "local.set $count"),
                ("(i32.load (i32.const 8))", "i32.store (i32.const 8)"),
            ]
        )
        self.probes = 0
        parts = [part() for _ in range(3) for part in (self.amount, self.statement, self.probe, self.probe)]
        self.text = f"""(module (memory 1)
          (func (export "f") (param $length i32) (param $key i32) (result i32)
          (local $count i32) (local $n i32) (local $i i32) (local $passed i32) ({self.setter} (i32.const 0))
          {" ".join(parts)} (local.get $passed)))"""

    def number(self):
        masked = op("and", LENGTH, self.pick([3, 7, 15]))
        return self.pick([masked, masked, op("shr_u", LENGTH, 2), op("and", op("mul", LENGTH, -1), 7)])

    def amount(self):
        return f"(local.set $n {self.number()})"

    def add(self, step):
        return f"({self.setter} {op('add', self.count, step)})"

    def loop(self, step, total):
        again = op("ne", f"(local.tee $i {op('add', I, step)})", total)
        return f"(local.set $i (i32.const 0)) (loop {self.add(step)} (br_if 0 {again}))"

    def statement(self):
        wide = self.pick([2, 4])
        whole, rest = op("and", N, -wide), op("and", N, wide - 1)
        unrolled = f"""(block (br_if 0 (i32.eqz {N}))
          (if {op("ge_u", N, wide)} (then {self.loop(wide, whole)} (br_if 1 (i32.eqz {rest}))))
          {self.add(1) if wide == 2 else self.loop(1, rest)})"""
        reset = (
            f"(if {op(self.pick(['eq', 'gt_u']), self.count, self.pick([N, 4]))} (then ({self.setter} {N})))"
        )
        return self.pick([unrolled, unrolled, f"(if {N} (then {self.loop(1, N)}))"]) + self.pick(["", reset])

    def probe(self):
        self.probes += 1
        other = self.pick([N, N, self.number(), self.pick([0, 1, 4, 7, 15])])
        test = op(self.pick(["eq", "ne", "gt_u"]), self.pick([self.count, self.count, N]), other)
        if self.pick([True, False]):  # It is about one length, which no other path can stand in for.
            parity = op("eq", op("and", self.count, 1), self.pick([0, 1]))
            test = op("and", op("eq", LENGTH, self.pick(range(LONGEST))), parity)
        passed = op("or", "(local.get $passed)", 1 << self.probes)
        return f"""(if {test} (then (local.set $passed {passed})
          (drop (i32.load8_u (local.get $key))) ;; probe
          ))"""


def compare(seed):
    text = Program(seed).text
    lines = [number for number, line in enumerate(text.splitlines(), 1) if line.endswith(";; probe")]
    masks = [relwat.loads(text).invoke("f", length, 0) for length in range(LONGEST + 1)]
    analysis = relwat.loads(text).analyse("f", public(0, LONGEST), secret(0, 3))
    passed = {line for bit, line in enumerate(lines, 1) if any(mask >> bit & 1 for mask in masks)}
    assert {leak.location.line for leak in analysis.leaks} == passed


@pytest.mark.parametrize("seed", SEEDS)
def test_the_leaks_are_those_of_all_lengths(seed):
    compare(seed)


def share_without_asking(monkeypatch):
    monkeypatch.setattr(join._Blender, "_shared", lambda self, ours, theirs: ours)


def adopt_without_asking(monkeypatch):
    def adopt(self, path, other):
        for fact in other.condition.latest_beyond(path.condition, 2):
            path.condition = path.condition.assume(fact) or path.condition

    monkeypatch.setattr(Explorer, "_adopt_facts", adopt)


def leave_one_round_late(monkeypatch):
    equations = PathCondition.equations
    monkeypatch.setattr(
        PathCondition, "equations", lambda self: [(a, self.terms.add(b, 1, 32)) for a, b in equations(self)]
    )


@pytest.mark.parametrize("plant", [share_without_asking, adopt_without_asking, leave_one_round_late])
def test_a_planted_fault_is_caught(plant, monkeypatch):
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        for seed in range(60):
            compare(seed)
