"""A fused block leaves the machine exactly where single steps do."""

import random

import pytest

from interp import Machine, Trap, instantiate
from interp.concrete import ConcreteDomain
from interp.domain import Handback
from tests.interp.programs import ROUNDS, program
from wat.source import Source
from wat.text import parse_module


class Reluctant(ConcreteDomain):
    """Hands instructions back at random, as a domain with symbolic values does."""

    def __init__(self, seed):
        self.fused = self
        self.rng = random.Random(seed)

    def __getattribute__(self, name):
        if name in ("branch", "select", "load", "store") and self.rng.random() < 0.1:
            raise Handback
        return super().__getattribute__(name)


def start(module):
    instance = instantiate(module, None)
    machine = Machine(ConcreteDomain())
    machine.call(instance.exports["run"], [5, ROUNDS])
    return instance, machine


def state(instance, machine):
    frames = [(frame.code.function.index, frame.pc, frame.locals, frame.stack) for frame in machine.frames]
    return machine.steps, frames, [variable.values for variable in instance.globals], list(machine.results)


def trap_of(action):
    try:
        action()
    except Trap as trap:
        return trap.message
    return None


@pytest.mark.parametrize("hands_back", [False, True])
def test_fused_and_stepped_runs_agree_after_every_block(hands_back):
    blocks = 0
    for seed in range(1000, 1015):
        module = parse_module(Source("generated", program(seed)))
        (fast_instance, fast), (slow_instance, slow) = start(module), start(module)
        if hands_back:
            fast.domain.fused = Reluctant(seed)
        trap = None
        while fast.frames and not trap:
            before = fast.steps
            trap, slow_trap = trap_of(fast.advance), None
            blocks += fast.steps - before > 1
            while slow.steps < fast.steps and not slow_trap:
                slow_trap = trap_of(slow.step)
            assert (trap, state(fast_instance, fast)) == (slow_trap, state(slow_instance, slow)), (
                f"seed {seed}"
            )
        memories = [instance.memories[0] for instance in (fast_instance, slow_instance)]
        assert len({memory.read(0, memory.size) for memory in memories}) == 1, f"seed {seed}"
    assert blocks > 1000
