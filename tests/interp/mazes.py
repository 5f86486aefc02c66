"""Generates valid programs that are all control flow: jumps of every kind, to any depth, with values."""

import random

FUNCTIONS = 3


def maze(seed):
    """The text of a module that exports `memory`, and `run` from two i32 to an i32."""
    rng = random.Random(seed)
    bodies = [_Body(rng).function() for _ in range(FUNCTIONS)]
    return f"""(module (type $f (func (param i32 i32) (result i32))) (memory (export "memory") 1)
      (table funcref (elem {" ".join(map(str, range(FUNCTIONS)))}))
      (global $fuel (mut i32) (i32.const 150)) (global $seed (mut i32) (i32.const {seed}))
      {" ".join(bodies)} (export "run" (func 0))
      (func $random (result i32)
        (global.set $seed (i32.add (i32.mul (global.get $seed) (i32.const 1103515245)) (i32.const 12345)))
        (i32.shr_u (global.get $seed) (i32.const 16)))
      (func $swap (param i32 i32) (result i32 i32) (local.get 1) (local.get 0)))"""


# Each call and each round uses fuel, so that the program ends.
_BURN = """(if (i32.eqz (global.get $fuel)) (then (return (local.get 2))))
  (global.set $fuel (i32.sub (global.get $fuel) (i32.const 1)))"""


class _Body:
    """Every block takes one value and gives one, and every piece of code turns one value into another."""

    def __init__(self, rng):
        self.rng = rng
        self.depth = 0

    def function(self):
        return f"(func (type $f) (local i32 i32) {_BURN} local.get 0 {self.code(4)})"

    def code(self, size):
        return " ".join(self.piece(size) for _ in range(self.rng.randint(1, 3)))

    def inside(self, count, size):
        self.depth += count
        code = self.code(size - 1)
        self.depth -= count
        return code

    def label(self):
        return self.rng.randint(0, self.depth)

    def tower(self, size):
        """More loops, or more branches, inside one another than Python allows."""
        rng = self.rng
        kind, count = rng.choice([("loop", 23), ("block", 120)])
        exits = []
        self.depth += count
        inner = self.code(0)
        for _ in range(count):
            exits.append(f"{self.test(31)} br_if {self.label()} i32.const 1 i32.add end")
            self.depth -= 1
        rare = f"{self.test(255)} br_if 0" if kind == "block" else _BURN
        return f"{f'{kind} (param i32) (result i32) {rare} ' * count} {inner} {' '.join(exits)}"

    def test(self, mask):
        return f"(i32.eqz (i32.and (call $random) (i32.const {mask})))"

    def piece(self, size):
        rng, type = self.rng, "(param i32) (result i32)"
        local, callee = rng.randrange(4), rng.randrange(FUNCTIONS)
        index = f"(i32.rem_u (call $random) (i32.const {FUNCTIONS}))"
        simple = [
            lambda: f"local.get {local} i32.add local.tee {rng.randrange(4)}",
            lambda: f"i32.const {rng.randrange(99)} i32.xor i32.const 3 i32.rotl",
            lambda: f"local.get {local} call $swap local.set {local}",
            lambda: f"local.get {local} (local.set {local} (call $random)) i32.sub",
            *[lambda: f"{self.test(3)} br_if {self.label()}"] * 3,
            lambda: f"local.get {local} call {callee}",
            lambda: f"local.get {local} {index} call_indirect (type $f)",
        ]
        leaving = [
            lambda: f"br {self.label()}",
            lambda: f"local.get {local} br {self.label()}",
            lambda: f"{index} br_table {' '.join(str(self.label()) for _ in range(rng.randint(1, 4)))}",
            lambda: f"local.get {local} return_call {callee}",
            lambda: f"local.get {local} {index} return_call_indirect (type $f)",
        ]
        compound = [
            lambda: f"block {type} {self.inside(1, size)} end",
            lambda: f"loop {type} {_BURN} {self.inside(1, size)} end",
            lambda: f"{self.test(1)} if {type} {self.inside(1, size)} end",
            lambda: f"{self.test(1)} if {type} {self.inside(1, size)} else {self.inside(1, size)} end",
            lambda: f"local.get {local} {self.code(size - 1)} i32.add",
        ]
        if size and rng.random() < 0.01:
            return self.tower(size)
        if size and rng.random() < 0.6:
            return rng.choice(compound)()
        return rng.choice(leaving if self.depth and rng.random() < 0.2 else simple)()
