"""Translated code leaves the machine exactly where single steps do."""

import random
import sys

import pytest

from interp import Exhaustion, Machine, Trap, instantiate, invoke
from interp.concrete import ConcreteDomain
from interp.domain import Handback
from interp.translate import ConcreteTarget, Translator, Writer, flow
from tests.interp.forcing import force_translation
from tests.interp.mazes import maze
from tests.interp.programs import program
from wat.source import Source
from wat.text import parse_module
from wat.valid import validate

FILL = flow.Flow._fill


class Reluctant(ConcreteTarget):
    """Hands instructions back at random, and refuses some, as a domain with symbolic values does."""

    counts_checks = True

    def __init__(self, seed):
        self.rng = random.Random(seed)

    def before(self, w):
        if self.rng.random() < 0.002:
            raise Handback
        w.emit(f"if {w.constant(self.rng.random)}() < 0.01: raise Handback")


def start(text, *args):
    module = parse_module(Source("generated", text))
    validate(module)
    instance = instantiate(module, None)
    machine = Machine(ConcreteDomain())
    machine.call(instance.exports["run"], args)
    return instance, machine


def state(instance, machine):
    frames = [
        (f.code.function.index, f.pc, f.locals, f.stack, f.slots, [function.index for function in f.replaced])
        for f in machine.frames
    ]
    return machine.steps, frames, [variable.values for variable in instance.globals], list(machine.results)


def trap_of(action):
    try:
        action()
    except Trap as trap:
        return trap.message
    return None


def compare(text, target):
    """Run a program both ways, compare at every stop, and give the numbers of translated and of all steps."""
    (fast_instance, fast), (slow_instance, slow) = start(text, 5, 8), start(text, 5, 8)
    translator, translated, trap = Translator(target), 0, None
    while fast.frames and not trap:
        before = fast.steps
        if translator.enter(fast, until=before + 700):
            translated += fast.steps - before
        else:
            trap = trap_of(fast.step)
        slow_trap = None
        while slow.steps < fast.steps and not slow_trap:
            slow_trap = trap_of(slow.step)
        assert (trap, state(fast_instance, fast)) == (slow_trap, state(slow_instance, slow))
    memories = [instance.memories[0] for instance in (fast_instance, slow_instance)]
    assert len({(memory.read(0, memory.size), *memory.written_ranges()) for memory in memories}) == 1
    return translated, fast.steps


@pytest.fixture
def forced(monkeypatch):
    force_translation(monkeypatch)


@pytest.mark.parametrize(("generate", "count"), [(program, 12), (maze, 40)])
@pytest.mark.parametrize("hands_back", [False, True])
def test_translated_and_stepped_runs_agree_at_every_stop(forced, generate, count, hands_back):
    counts = [
        compare(generate(seed), Reluctant(seed) if hands_back else ConcreteTarget()) for seed in range(count)
    ]
    translated, steps = map(sum, zip(*counts, strict=True))
    assert translated > steps * (0.2 if hands_back else 0.6)


@pytest.mark.parametrize(
    ("owner", "method", "fault"),
    [
        (Writer, "flush", lambda self, keep=0: None),
        (Writer, "_temporary", lambda self: "v0"),
        (flow.Flow, "_fill", lambda self, line, text: text == "to = 0" and FILL(self, line, text)),
    ],
)
def test_a_planted_fault_is_found(forced, monkeypatch, owner, method, fault):
    monkeypatch.setattr(owner, method, fault)
    with pytest.raises(AssertionError):
        for seed in range(40):
            compare(maze(seed), Reluctant(seed))


def formula(rng, bits, depth):
    """A random tree of integer operators, over both widths."""
    if not depth:
        constant = rng.choice([0, 7, 2**31, 2**32 - 1, 2**bits - 1, rng.getrandbits(bits)])
        return rng.choice([f"(local.get {bits // 64})"] * 2 + [f"(i{bits}.const {constant})"])
    if rng.random() < 0.15:
        cast = "i32.wrap_i64" if bits == 32 else rng.choice(["i64.extend_i32_u", "i64.extend_i32_s"])
        return f"({cast} {formula(rng, 96 - bits, depth - 1)})"
    name = rng.choice(
        ["add", "sub", "mul", "and", "and", "or", "xor", "shl", "shr_u", "shr_s", "rotl", "rotr"]
    )
    return f"(i{bits}.{name} {formula(rng, bits, depth - 1)} {formula(rng, bits, rng.randrange(depth))})"


def compare_formulas():
    rng = random.Random(1)
    for _ in range(20):
        results = " ".join(formula(rng, bits, 4) for bits in [32, 64] * 10)
        text = f'(func (export "run") (param i32 i64) (result {"i32 i64 " * 10}) {results})'
        args = rng.getrandbits(32), rng.getrandbits(64)
        fast, slow = start(text, *args)[1], start(text, *args)[1]
        assert Translator(ConcreteTarget()).enter(fast)
        while slow.frames:
            slow.step()
        assert list(fast.results) == list(slow.results)


def test_nested_operators_keep_the_masks_that_matter(forced):
    compare_formulas()


@pytest.mark.parametrize("name", ["i32.shr_u", "i64.or", "i32.and"])
def test_a_mask_that_is_wrongly_left_out_is_found(forced, monkeypatch, name):
    monkeypatch.setattr("interp.translate.target._WRAPPING", {name})
    with pytest.raises(AssertionError):
        compare_formulas()


SUM = """(func $sum (export "run") (param i32) (result i32)
  (if (result i32) (local.get 0)
    (then (i32.add (local.get 0) (call $sum (i32.sub (local.get 0) (i32.const 1))))) (else (i32.const 0))))"""
SPIN = """(func $inner (param i32) (loop (local.set 0 (i32.add (local.get 0) (i32.const 1))) (br 0)))
  (func (export "run") (i32.const 7) (call $inner (i32.const 0)) drop)"""


def test_recursion_goes_as_deep_as_the_limit_and_no_deeper():
    assert sys.getrecursionlimit() < 19_999
    assert list(start(SUM, 19_999)[1].run()) == [19_999 * 20_000 // 2]
    _, machine = start(SUM, 20_000)
    with pytest.raises(Exhaustion):
        machine.run()
    assert (len(machine.frames), machine.steps) == (20_000, 7 * 20_000)


def test_tail_calls_take_no_room():
    text = """(func $even (export "run") (param i32) (result i32) (if (i32.eqz (local.get 0))
        (then (return (i32.const 1)))) (return_call $odd (i32.sub (local.get 0) (i32.const 1))))
      (func $odd (param i32) (result i32) (if (i32.eqz (local.get 0))
        (then (return (i32.const 0)))) (return_call $even (i32.sub (local.get 0) (i32.const 1))))"""
    _, machine = start(text, 50_001)
    assert (list(machine.run()), machine.steps) == ([0], 7 * 50_001 + 5)


def test_an_interrupt_leaves_exact_frames(forced):
    instance, machine = start(SPIN)
    seen = []

    def poll():
        seen.append(machine.steps)
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        machine.run(poll)
    assert seen[0] < seen[1] < seen[2] == machine.steps
    other, stepped = start(SPIN)
    while stepped.steps < machine.steps:
        stepped.step()
    assert state(instance, machine) == state(other, stepped)


def test_a_budget_stops_at_the_same_place_whether_or_not_code_is_translated(monkeypatch):
    states = []
    for hot in (1, 10**9):
        monkeypatch.setattr("interp.translate.translator.HOT", hot)
        instance, machine = start(SPIN)
        Translator(ConcreteTarget()).run(machine, until=1000)
        states.append(state(instance, machine))
    assert states[0] == states[1]
    assert 1000 < states[0][0] <= 1006


def test_a_probe_sees_exact_step_counts(forced):
    seen = []

    class Probing(ConcreteTarget):
        def before(self, w):
            if w.op.instr.opcode.name == "i32.add":
                w.emit(f"{w.constant(seen.append)}(({w.steps()}, {w.stack[-2]}))")

    Translator(Probing()).run(start(SUM, 50)[1])
    _, machine = start(SUM, 50)
    expected = []
    while machine.frames:
        if machine.next_op.instr.opcode.name == "i32.add":
            expected.append((machine.steps, machine.frame.stack[-2]))
        machine.step()
    assert seen == expected


def test_words_at_the_edges_of_pages_and_in_replaced_pages(forced):
    text = """(memory 3) (func (export "run") (param $at i32) (result i64) (local $sum i64)
      (loop
        (local.set $sum (i64.add (i64.rotl (local.get $sum) (i64.const 7)) (i64.load (local.get $at))))
        (i64.store offset=3 (local.get $at) (i64.add (local.get $sum) (i64.const -77)))
        (if (i32.eq (local.get $at) (i32.const 65546))
          (then (memory.fill (i32.const 65536) (i32.const 9) (i32.const 65536))))
        (br_if 0 (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (i32.const 65580))))
      (local.get $sum))"""
    instance, _ = start(text, 0)
    _, stepped = start(text, 65500)
    while stepped.frames:
        stepped.step()
    assert list(invoke(instance.exports["run"], [65500])) == list(stepped.results)
