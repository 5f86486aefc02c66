"""Seeded programs that call the same few functions many times, while all that those can read changes."""

from random import Random

FUNCTIONS = 4
ROUNDS = 14
LOADS = ["i64.load", "i64.load32_u", "i64.load32_s", "i64.load16_u", "i64.load8_u", "i64.load8_s"]
STORES = ["i64.store", "i64.store", "i64.store32", "i64.store16", "i64.store8"]
OPERATORS = ["add", "sub", "mul", "and", "and", "or", "xor", "shl", "shr_u", "shr_s", "rotl"]


class Kernels:
    """Memory 0 has constants at 0, secrets at 64, public inputs at 96, and zeros from 128."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.function = 0  # It calls only earlier ones.

    def text(self):
        data = "".join(f"\\{self.random.randrange(256):02x}" for _ in range(64))
        functions = [self.definition() for self.function in range(FUNCTIONS)]
        self.function = FUNCTIONS
        steps = [self.random.choice([self.call, self.call, self.disturbance])() for _ in range(8)]
        public = "(public (i32.const 96) (i32.const 127))" * (self.random.random() < 0.4)
        module = f"""(module (type $t (func (param i32 i64) (result i64)))
          (memory 1 9) (memory $other 1) (data (i32.const 0) "{data}")
          (secret (i32.const 64) (i32.const 95)) {public}
          (table 2 funcref) (elem (i32.const 0) $same $odd)
          (global $g0 (mut i64) (i64.const 5)) (global $g1 (mut i64) (i64.const 0))
          (func $same (type $t) (local.get 1)) (func $odd (type $t) (i64.or (local.get 1) (i64.const 1)))
          {" ".join(functions)}
          (func (export "main") (param $x i64) (result i64) (local $p i32) (local $y i64) (local $n i32)
            (loop {" ".join(steps)}
              (br_if 0 (i32.ne (local.tee $n (i32.add (local.get $n) (i32.const 1))) (i32.const {ROUNDS}))))
            (local.get $y)))"""
        return module.replace("(", "\n(")

    def definition(self):
        body = " ".join(self.statement() for _ in range(self.random.randint(1, 5)))
        signature = "(type $t) (param $p i32) (param $x i64) (result i64) (local $y i64) (local $i i32)"
        return f"(func $f{self.function} {signature} {body} {self.value(2)})"

    def disturbance(self):
        """Something that changes, in one round, what a function may read."""
        change = self.random.choice(
            [
                "(drop (memory.grow (i32.const 1)))",
                "(table.set (i32.const 0) (ref.func $odd))",
                f"(global.set $g0 {self.value(0)})",
                "(global.set $g1 (local.get $x))",
                f"(memory.fill {self.address()} (i32.wrap_i64 (local.get $x)) (i32.const 24))",
                f"(memory.fill {self.address()} (i32.const 3) (i32.const 40))",
                self.store(),
            ]
        )
        return f"(if (i32.eq (local.get $n) (i32.const {self.random.randrange(5, ROUNDS)})) (then {change}))"

    def address(self):
        return f"(i32.add (local.get $p) (i32.const {self.random.choice([0, 4, 8, 8, 9, 14, 16, 64, 128])}))"

    def memory(self):
        return "$other" if self.random.random() < 0.1 else "0"

    def store(self):
        return f"({self.random.choice(STORES)} {self.memory()} {self.address()} {self.value(2)})"

    def call(self):
        pointer = f"(i32.const {self.random.choice([0, 8, 50, 88, 128])})"
        return f"(local.set $y (call $f{self.random.randrange(self.function)} {pointer} {self.value(0)}))"

    def statement(self):
        random = self.random
        count = f"(i32.const {random.choice([0, 3, 8, 21])})"
        forms = [
            *[self.store] * 4,
            *[self.call] * 2 * (self.function > 0),
            lambda: f"(local.set $y {self.value(2)})",
            lambda: f"(global.set $g{random.randrange(2)} {self.value(1)})",
            lambda: f"(memory.copy {self.memory()} 0 {self.address()} {self.address()} {count})",
            lambda: f"(memory.fill {self.address()} (i32.wrap_i64 {self.value(0)}) {count})",
            lambda: f"(v128.store {self.address()} (v128.not (v128.load {self.address()})))",
            lambda: (
                f"(v128.store {self.address()} (i8x16.shuffle {' '.join(map(str, range(3, 19)))} "
                f"(v128.load {self.address()}) (v128.load {self.address()})))"
            ),
            lambda: f"(block (block (br_table 0 1 (i32.and (local.get $p) (i32.const 8)))) {self.store()})",
            lambda: (
                f"(local.set $i (i32.const 3)) (loop {self.store()} "
                "(local.set $p (i32.add (local.get $p) (i32.const 4))) "
                "(br_if 0 (local.tee $i (i32.sub (local.get $i) (i32.const 1)))))"
            ),
        ]
        return random.choice(forms)()

    def value(self, depth):
        random = self.random
        if not depth:
            constant = f"(i64.const {random.choice([0, 1, 8, 255, 2**32 - 1, -256])})"
            return random.choice([constant, constant, "(local.get $x)", "(local.get $y)", "(global.get $g0)"])

        def sub():
            return self.value(depth - 1)

        forms = [
            *[lambda: f"({random.choice(LOADS)} {self.memory()} {self.address()})"] * 6,
            *[lambda: f"(i64.{random.choice(OPERATORS)} {sub()} {sub()})"] * 5,
            lambda: "(global.get $g1)",
            lambda: "(i64.extend_i32_u (memory.size))",
            lambda: f"(i64.div_u {sub()} (i64.const 7))",
            lambda: f"(select {sub()} {sub()} (i64.eqz {sub()}))",
            lambda: f"(call_indirect (type $t) (local.get $p) {sub()} (i32.const 0))",
            lambda: "(i64.load8_u (i32.and (i32.wrap_i64 (i64.load (i32.const 72))) (i32.const 63)))",
        ]
        return random.choice(forms[: len(forms) - (random.random() < 0.7)])()
