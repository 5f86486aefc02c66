"""The fast lane ends each path in the state that the relational domain alone does.

RELWAT_SEEDS=FIRST:STOP tries other programs.
"""

import os

import pytest

import relwat
from relse.explore.fast.front import Front
from relse.explore.fast.lane import Lane
from relse.explore.fast.target import LaneTarget
from tests.fast.kernels import Kernels
from tests.fast.states import outcome
from tests.interp.forcing import force_translation
from tests.relse.programs import MOST_H, MOST_L, BufferProgram, Program
from tests.relse.wide_programs import WideProgram

SEEDS = range(*map(int, os.environ.get("RELWAT_SEEDS", "0:30").split(":")))
KINDS = (), ("erasure",), ("select",), (), ("explicit",), ("division", "multiply"), ()


def compare(text, inputs, seed, monkeypatch):
    force_translation(monkeypatch, hot=(1, 15)[seed % 2])  # The second leaves time to see what values occur.
    options = {"observe": KINDS[seed % 7], "callers": seed % 3 == 2}
    assert outcome(text, inputs, **options) == outcome(text, inputs, lane=False, **options)


@pytest.mark.parametrize("seed", SEEDS)
def test_kernels(seed, monkeypatch):
    compare(Kernels(seed).text(), [relwat.secret()], seed, monkeypatch)


@pytest.mark.parametrize("seed", SEEDS)
def test_programs_that_fork(seed, monkeypatch):
    text = (Program, WideProgram, BufferProgram)[seed % 3](seed).text()
    compare(text, [relwat.secret(0, MOST_H), relwat.public(0, MOST_L)], seed, monkeypatch)


@pytest.mark.parametrize(
    ("owner", "method", "fault"),
    [
        (Front, "_evict", lambda self, start, size, first, stop: None),
        (Front, "_assemble", lambda self, address, size, sources: self.backing.load(address, size)),
        (Lane, "_writer", lambda self: None),
        (LaneTarget, "_narrow", lambda self, w, value, size: w.atom(0)),
    ],
)
def test_a_planted_fault_is_found(monkeypatch, owner, method, fault):
    monkeypatch.setattr(owner, method, fault)
    with pytest.raises(AssertionError):
        for seed in range(1, 200, 7):  # These observe erasure too.
            compare(Kernels(seed).text(), [relwat.secret()], seed, monkeypatch)
