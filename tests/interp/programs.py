"""Generates valid programs that always end: every numeric instruction, memory, control flow and calls."""

import random

from wat.instructions import OPCODES
from wat.opcode import Immediate
from wat.types import NumType

TYPES = [str(type) for type in NumType]
FUNCTIONS = 4
ROUNDS = 70  # enough to get a loop translated

_EDGES = [0, 1, 2, 7, 31, 32, 63, 64, 255, -1, -2, 2**15, 2**31 - 1, -(2**31)]
_FLOATS = [
    "0",
    "-0",
    "1",
    "-1.5",
    "0.5",
    "2.5",
    "1e10",
    "-3e9",
    "0x1p-140",
    "inf",
    "-inf",
    "nan",
    "2147483648",
]
_PLAIN = {Immediate.MEMARG, Immediate.LANE, Immediate.SHUFFLE}
_OPCODES = [
    opcode
    for opcode in OPCODES.values()
    if opcode.params
    and all(isinstance(type, NumType) for type in (*opcode.params, *opcode.results))
    and _PLAIN.issuperset(opcode.immediates)
    and "relaxed" not in opcode.name  # Engines may differ on these.
    and "wait" not in opcode.name
]
_BY_RESULT = {
    result: [opcode for opcode in _OPCODES if " ".join(map(str, opcode.results)) == result]
    for result in (*TYPES, "")
}


def program(seed):
    """The text of a module that exports `memory`, and `run` from two i32 to an i64."""
    return _Generator(random.Random(seed)).module()


class _Generator:
    def __init__(self, rng):
        self.rng = rng
        self.function = 0  # It calls only earlier ones.

    def module(self):
        data = "".join(f"\\{self.rng.randrange(256):02x}" for _ in range(300))
        functions = [self.definition() for self.function in range(FUNCTIONS)]
        # What the globals hold at the end shows in memory.
        spill = [f"({t}.store (i32.const {512 + 16 * i}) (global.get ${t}))" for i, t in enumerate(TYPES)]
        return f"""(module (type $f (func (param i32 i64) (result i64)))
          (memory (export "memory") 1 2) (data (i32.const 0) "{data}") (tag $e (param i64))
          (table funcref (elem {" ".join(map(str, range(FUNCTIONS)))}))
          {" ".join(f"(global ${type} (mut {type}) {self.constant(type)})" for type in TYPES)}
          {" ".join(functions)}
          (func (export "run") (param $x i32) (param $rounds i32) (result i64) (local $sum i64)
            (loop $round
              (local.set $sum
                (call {FUNCTIONS - 1} (i32.add (local.get $x) (local.get $rounds)) (local.get $sum)))
              (br_if $round (local.tee $rounds (i32.sub (local.get $rounds) (i32.const 1)))))
            {" ".join(spill)} (local.get $sum)))"""

    def definition(self):
        body = " ".join(self.statement(2) for _ in range(self.rng.randint(2, 5)))
        result = f"(i64.add (local.get $i64) {self.value('i64', 3)})"
        if self.function and self.rng.random() < 0.6:
            call = self.rng.choice(["call", "return_call"])
            result = f"({call} {self.function - 1} {self.value('i32', 1)} {result})"
        return f"""(func (type $f) (param $i32 i32) (param $i64 i64) (result i64)
          (local $f32 f32) (local $f64 f64) (local $v128 v128) (local $n1 i32) (local $n2 i32)
          {body} {result})"""

    def constant(self, type):
        rng = self.rng
        if type == "v128":
            return f"(v128.const i32x4 {' '.join(str(self.integer(32)) for _ in range(4))})"
        return f"({type}.const {rng.choice(_FLOATS) if type[0] == 'f' else self.integer(int(type[1:]))})"

    def integer(self, bits):
        return self.rng.choice(_EDGES) if self.rng.random() < 0.5 else self.rng.getrandbits(bits)

    def address(self, depth):
        # Mostly among the data; sometimes around the end of the first page.
        base = 65_400 if self.rng.random() < 0.02 else 0
        return f"(i32.add (i32.const {base}) (i32.and {self.value('i32', depth)} (i32.const 255)))"

    def instruction(self, result, depth):
        rng = self.rng
        opcode = rng.choice(_BY_RESULT[result])
        if rng.random() < 0.5:  # Vector instructions would crowd out the others.
            opcode = rng.choice([other for other in _BY_RESULT[result] if len(other.code) == 1] or [opcode])
        words, operands = [opcode.name], [self.value(str(type), depth) for type in opcode.params]
        if "atomic" in opcode.name:
            operands[0] = f"(i32.and {self.address(depth)} (i32.const -8))"
        elif opcode.access:
            words.append(f"offset={rng.randrange(20)} align=1")
            operands[0] = self.address(depth)
        if Immediate.LANE in opcode.immediates:
            words.append(str(rng.randrange(opcode.lanes)))
        if Immediate.SHUFFLE in opcode.immediates:
            words += [str(rng.randrange(32)) for _ in range(16)]
        # Most runs should get far before they trap.
        if opcode.name[4:7] in ("div", "rem") and opcode.name[0] == "i" and rng.random() < 0.8:
            operands[1] = f"({result}.or {operands[1]} ({result}.const 1))"
        if ".trunc_f" in opcode.name and rng.random() < 0.8:
            words[0] = opcode.name.replace("trunc", "trunc_sat")
        return f"({' '.join(words + operands)})"

    def value(self, type, depth):
        rng = self.rng
        if depth <= 0:
            return rng.choice([self.constant(type), f"(local.get ${type})", f"(global.get ${type})"])

        def sub(of=type):
            return self.value(of, depth - 1)

        def test():
            return f"(i32.and {sub('i32')} (i32.const 1))"

        def call():
            callee = f"(i32.rem_u {sub('i32')} (i32.const {self.function}))"
            return f"(call_indirect (type $f) {sub('i32')} {sub()} {callee})"

        def wide():
            name, arity = rng.choice([("add128", 4), ("sub128", 4), ("mul_wide_u", 2), ("mul_wide_s", 2)])
            return f"(i64.sub (i64.{name} {' '.join(sub() for _ in range(arity))}))"

        forms = [
            lambda: f"(select {sub()} {sub()} {test()})",
            lambda: f"(if (result {type}) {test()} (then {sub()}) (else {sub()}))",
            lambda: f"(local.tee ${type} {sub()})",
            # Branches that leave values behind.
            lambda: f"(block (result {type}) {sub('i32')} (br_if 0 {sub()} {test()}) drop drop {sub()})",
            lambda: f"(block (result {type}) {sub('i64')} (br 0 {sub()}))",
            *[lambda: self.instruction(type, depth - 1)] * 10,
            *[wide] * (type == "i64"),
            *[call] * (type == "i64" and self.function > 0),
        ]
        return rng.choice(forms)()

    def statement(self, depth):
        type = self.rng.choice(TYPES)

        def sub():
            return self.statement(depth - 1)

        def small(mask):
            return f"(i32.and {self.value('i32', 1)} (i32.const {mask}))"

        simple = [
            lambda: f"(local.set ${type} {self.value(type, 3)})",
            lambda: f"(global.set ${type} {self.value(type, 3)})",
            *[lambda: self.instruction("", 2)] * 3,
            lambda: f"(memory.copy {self.address(1)} {self.address(1)} {small(15)})",
            lambda: f"(memory.fill {self.address(1)} {self.value('i32', 1)} {small(7)})",
        ]
        compound = [
            lambda: f"(if {small(1)} (then {sub()}) (else {sub()}))",
            lambda: f"(block (block (block (br_table 0 1 2 {small(3)})) {sub()}) {sub()})",
            lambda: (
                f"(local.set $n{depth} (i32.const 3)) (loop {sub()} "
                f"(br_if 0 (local.tee $n{depth} (i32.sub (local.get $n{depth}) (i32.const 1)))))"
            ),
            lambda: f"(if (i32.eqz {small(7)}) (then (return {self.value('i64', 2)})))",
            lambda: f"(local.set $i32 (memory.grow {small(1)}))",
            lambda: (
                f"(local.set $i64 (block (result i64) (try_table (catch $e 0) {sub()} "
                f"(if {small(1)} (then (throw $e {self.value('i64', 1)})))) (local.get $i64)))"
            ),
        ]
        return self.rng.choice(simple + compound * (depth > 0))()
