"""On generated programs, an analysis finds just the leaks that running all inputs finds.

RELWAT_SEEDS=FIRST:STOP tries other programs.
"""

import os
from contextlib import suppress
from itertools import count

import pytest

from relse.analysis import analyse
from relse.options import Options
from relse.problem import Problem, Setup
from relse.results import Hotspot, TimeLimit
from relse.state import join
from relse.terms import Precision, values
from relwat import public, secret
from relwat.inputs import symbolic_arguments
from tests.interp.forcing import force_translation
from tests.relse.brute_force import TooLong, instantiate, leaks_of, parse
from tests.relse.marked_programs import MarkedProgram
from tests.relse.programs import MOST_H, MOST_L, BufferProgram, Program
from tests.relse.wide_programs import DECLASSIFIED, WideProgram

SEEDS = range(*map(int, os.environ.get("RELWAT_SEEDS", "0:60").split(":")))
GENERATORS = Program, WideProgram, BufferProgram, MarkedProgram, MarkedProgram
KINDS = ("select",), (), ("explicit",), ("division", "multiply", "count"), (), ("erasure",), ()


class Case:
    def __init__(self, seed):
        generator = GENERATORS[seed % 5]
        self.seed = seed
        self.kinds = () if generator is WideProgram and KINDS[seed % 7] == ("erasure",) else KINDS[seed % 7]
        self.public_lines = range(seed % 3, 10_000, 3) if seed % 5 == 4 else ()
        for other in count(seed, 1_000_000):
            self.text = generator(other).text()
            with suppress(TooLong):
                self.truth = leaks_of(self.text, self.kinds, self.public_lines)
                break

    @property
    def may_leave_suspects(self):
        """A store at a symbolic address may never be the last writer.

        And what is declassified at an address that has leaked may be anything afterwards.
        """
        return self.truth.leftovers or (self.truth.lines and "(call $declassify" in self.text)

    def analyse(self, loops):
        module = parse(self.text)
        instance = instantiate(module)
        main = instance.exports["main"]
        args, bounds = symbolic_arguments(main.signature.params, [secret(0, MOST_H), public(0, MOST_L)])
        locations = (module.locate(at) for func in module.funcs for at in func.body.positions)
        setup = Setup(
            bounds,
            [instance.exports[DECLASSIFIED]] if DECLASSIFIED in instance.exports else [],
            {location: "place" for location in locations if location.line in self.public_lines},
        )
        options = Options(loops=loops, blank="zero", observe=self.kinds, breadth_first=self.seed % 11 == 0)
        return analyse(Problem(main, args, options, setup))

    def check_soundness(self, conclusion):
        """No leak is false, and none is missing from a result that is complete."""
        lines, leftovers, returns = self.truth
        found = {leak.location.line for leak in conclusion.leaks}
        assert found <= lines.union(*leftovers)
        if conclusion.complete:
            assert returns
            assert lines <= found and all(writers & found for writers in leftovers)
        return found


def approximate_more(monkeypatch):
    """Small programs are too small for the usual thresholds."""
    monkeypatch.setitem(values.DEEPEST, Precision.COARSE, 2)
    monkeypatch.setitem(values.DEEPEST, Precision.MIXED, 4)
    monkeypatch.setattr("relse.state.join.MOST_APART", 1)
    monkeypatch.setattr("relse.refine.attempt.RUNAWAY", 50)
    monkeypatch.setattr("relse.explore.loops.strategy.JOINING_ROUNDS", 1)


# In the last three, an approximate count passes the end of its loop.
@pytest.mark.parametrize("seed", dict.fromkeys([*SEEDS, 569, 746, 4828]))
def test_verdict_and_leaks_are_those_of_all_runs(seed, monkeypatch):
    case = Case(seed)
    if seed % 2:  # Little of a small program gets hot by itself.
        force_translation(monkeypatch)
    if seed % 4 > 1:
        approximate_more(monkeypatch)
    for loops in ("auto", "invariant", "unroll"):
        conclusion = case.analyse(loops)
        found = case.check_soundness(conclusion)
        assert case.truth.lines <= found, loops
        # Once a leak is known, finer attempts have a small budget, and a rare program exhausts it.
        overran = found and {Hotspot, TimeLimit} & set(map(type, conclusion.doubts)) == {Hotspot}
        if not (case.may_leave_suspects or overran):
            assert conclusion.complete == case.truth.returns, loops
        assert bool(found) == bool(case.truth.lines or case.truth.leftovers), loops


def join_without_memory(monkeypatch):
    monkeypatch.setattr(join._Blender, "blend_memories", lambda *args: None)


def join_with_one_side(monkeypatch):
    monkeypatch.setattr(join._Blender, "blend", lambda self, ours, theirs, named: ours)


def cut_to_a_constant(monkeypatch):
    monkeypatch.setattr(values.Values, "blur", lambda self, value, bounds=None: getattr(value, "low", value))


def lose_hidden_bits_in_a_mask(monkeypatch):
    monkeypatch.setattr("relse.terms.transfer._any_hidden", lambda *operands: 0)


# Each with the first seed whose program shows it.
FAULTS = {
    join_without_memory: 173,
    join_with_one_side: 50,
    cut_to_a_constant: 2,
    lose_hidden_bits_in_a_mask: 40,
}


@pytest.mark.parametrize("plant", FAULTS)
def test_a_fault_in_an_approximation_is_caught(plant, monkeypatch):
    case = Case(FAULTS[plant])
    approximate_more(monkeypatch)
    case.check_soundness(case.analyse("auto"))
    plant(monkeypatch)
    conclusion = case.analyse("auto")
    with pytest.raises(AssertionError):
        case.check_soundness(conclusion)
