"""On generated programs, an analysis finds just the leaks that running all inputs finds.

RELWAT_SEEDS=FIRST:STOP tries other programs.
"""

import os

import pytest

import relwat
from tests.relse.brute_force import leaks_of
from tests.relse.programs import MOST_H, MOST_L, BufferProgram, Program
from tests.relse.wide_programs import DECLASSIFIED, WideProgram

SEEDS = range(*map(int, os.environ.get("RELWAT_SEEDS", "0:60").split(":")))
GENERATORS = Program, WideProgram, BufferProgram
KINDS = ("select",), (), ("explicit",), ("division", "multiply"), (), (), ()


@pytest.mark.parametrize("seed", SEEDS)
def test_verdict_and_leaks_are_those_of_all_runs(seed, monkeypatch):
    text, kinds = GENERATORS[seed % 3](seed).text(), KINDS[seed % 7]
    lines, returns = leaks_of(text, kinds)
    declassified = [DECLASSIFIED] if DECLASSIFIED in text else []
    if seed % 2:  # Little of a small program gets hot by itself.
        monkeypatch.setattr("interp.machine.HOT", 1)
        monkeypatch.setattr("relse.replay.HOT", 1)
    for loops in ("auto", "invariant", "unroll"):
        options = relwat.Options(loops=loops, blank="zero", observe=kinds, breadth_first=seed % 5 == 0)
        inputs = relwat.secret(0, MOST_H), relwat.public(0, MOST_L)
        analysis = relwat.loads(text).analyse("main", *inputs, options=options, declassify=declassified)
        assert {leak.location.line for leak in analysis.leaks} == lines, loops
        if lines or returns:
            assert (analysis.verdict, analysis.complete) == ("leak" if lines else "verified", True), loops
        elif not analysis.stats.loops_summarised:
            assert "every path traps" in analysis.reason
