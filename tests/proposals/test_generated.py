"""Generated programs with legacy exceptions and atomics give the same results in Node as in relwat."""

import random

import pytest

import relwat
from interp import lower
from interp.legacy import find_tries
from tests.interp.forcing import force_translation
from tests.javascript import node
from wat.instructions import OPCODES

FUNCTIONS = 60
UPDATES = [opcode for name, opcode in OPCODES.items() if ".atomic.rmw" in name]


class Generator:
    """Writes expressions of type i32. Each adds to a checksum in $log, so that a wrong route shows."""

    def __init__(self, rng):
        self.rng = rng
        self.callees = 0

    def module(self):
        funcs = []
        for self.callees in range(FUNCTIONS):
            body = self.expr(5, [])
            funcs.append(f"""(func $f{self.callees} (param $x i32) (result i32) {body})
              (func (export "{self.callees}") (param i32) (result i32)
                (global.set $log (i32.const 0))
                (try (result i32) (do (call $f{self.callees} (local.get 0)))
                  (catch $one) (catch $two i32.sub) (catch_all (i32.const -1)))
                (i32.xor (global.get $log)))""")
        tags = "(tag $none) (tag $one (param i32)) (tag $two (param i32 i32))"
        return f"(module (memory 1 1 shared) (global $log (mut i32) (i32.const 0)) {tags} {' '.join(funcs)})"

    def expr(self, depth, blocks):
        """`blocks` says of each enclosing one, innermost first, whether it is a handler."""
        rng = self.rng
        mixed = f"(i32.add (i32.mul (global.get $log) (i32.const 31)) (i32.const {rng.randrange(1000)}))"
        kind = rng.choice(
            [self.try_] * 3 + [self.if_, self.add, self.leave, self.update] if depth else [self.leaf]
        )
        return f"(global.set $log {mixed}) {kind(depth - 1, blocks)}"

    def leaf(self, depth, blocks):
        choices = ["(local.get $x)", "(throw $none)", "(throw $one (global.get $log))"]
        choices += ["(throw $two (i32.const 7) (local.get $x))"]
        choices += [f"(rethrow {label})" for label, is_handler in enumerate(blocks) if is_handler] * 2
        if self.callees:
            choices.append(f"(call $f{self.rng.randrange(min(self.callees, 8))} (global.get $log))")
        return self.rng.choice(choices + ["(i32.const 5)"] * 2)

    def try_(self, depth, blocks):
        text = f"try (result i32) {self.expr(depth, [False, *blocks])}"
        if self.rng.random() < 0.3:
            return f"{text} delegate {self.rng.randint(0, len(blocks))}"
        handlers = self.rng.sample(["catch $none i32.const 1", "catch $one", "catch $two i32.xor"], 2)
        for handler in [*handlers, "catch_all i32.const 2"][self.rng.randrange(3) : self.rng.randint(1, 3)]:
            text += f" {handler} {self.expr(depth, [True, *blocks])} i32.add"
        return f"{text} end"

    def if_(self, depth, blocks):
        first, second = (self.expr(depth, [False, *blocks]) for _ in range(2))
        bit = 1 << self.rng.randrange(3)
        return f"(i32.and (local.get $x) (i32.const {bit})) if (result i32) {first} else {second} end"

    def add(self, depth, blocks):
        return f"{self.expr(depth, blocks)} {self.expr(depth, blocks)} i32.add"

    def leave(self, depth, blocks):
        return f"{self.expr(depth, blocks)} (br_if {self.rng.randint(0, len(blocks))} (local.get $x))"

    def update(self, depth, blocks):
        opcode = self.rng.choice(UPDATES)
        wide = opcode.name.startswith("i64")
        address = f"(i32.const {self.rng.randrange(0, 16, opcode.access)})"
        # A compare-exchange expects what is there, or else zero.
        expected = self.rng.choice([f"({opcode.name[:3]}.load {address})", f"({opcode.name[:3]}.const 0)"])
        operands = f"{address} {expected * ('cmpxchg' in opcode.name)} {self.expr(depth, blocks)}"
        return f"{operands} {'i64.extend_i32_s' * wide} {opcode.name} {'i32.wrap_i64' * wide}"


def disagreement(seed, folder):
    text = Generator(random.Random(seed)).module()
    instance = relwat.loads(text)
    for number in range(FUNCTIONS):
        for x in range(8):
            result = instance.invoke(str(number), x)
            text += f'(assert_return (invoke "{number}" (i32.const {x})) (i32.const {result}))'
    session = relwat.Session(dry=True, features="all")
    assert session.run_text(text) and session.write(folder / "a.js")
    return node(folder / "a.js")


@pytest.mark.parametrize("seed", range(4))
def test_node_agrees(seed, tmp_path, monkeypatch):
    if seed % 2:
        force_translation(monkeypatch)
    assert disagreement(seed, tmp_path) is None


def test_a_planted_fault_is_seen(tmp_path, monkeypatch):
    def without_delegates(instrs):
        tries = find_tries(instrs)
        for found in tries.values():
            found.delegate = None
        return tries

    monkeypatch.setattr(lower, "find_tries", without_delegates)
    assert disagreement(0, tmp_path)
