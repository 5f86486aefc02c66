"""Seeded random programs with a few bits of input, so that all their runs can be compared.

Locals $p0… and the low half of memory are meant for public values, $s0… and the high half for secrets. Now
and then the generator mixes them up, so that some programs leak, often only after some rounds of a loop.
"""

from random import Random

SECRET_BYTE, PUBLIC_BYTE = 200, 201  # one bit of each is read
MOST_H, MOST_L = 3, 6

BINARY = ["add", "add", "sub", "mul", "and", "or", "xor", "shl", "shr_u", "shr_s", "rotl"]
COMPARISONS = ["eq", "ne", "lt_u", "lt_s", "le_u", "gt_u", "ge_s"]
LOADS = ["i32.load8_u", "i32.load8_u", "i32.load8_s", "i32.load16_u", "i32.load"]
STORES = ["i32.store8", "i32.store8", "i32.store16", "i32.store"]


class Program:
    def __init__(self, seed):
        self.random = Random(seed)
        self.slip = self.random.choice([0.02, 0.06, 0.12, 0.25])
        self.loops = 0
        self.counters = []  # expressions that count the rounds of the enclosing loops

    def text(self):
        """A module with one instruction on each line, so that a line names an instruction."""
        self.callable = False
        helpers = [self.helper(name) for name in ("f", "g")]
        self.callable = True
        module = f"""(module
          (type $t (func (param i32 i32) (result i32))) (type $row (array (mut i32))) {self.imports()}
          (memory 1) (table funcref (elem $f $g)) (tag $e (param i32))
          (secret (i32.const {SECRET_BYTE}) (i32.const {SECRET_BYTE}))
          (public (i32.const {PUBLIC_BYTE}) (i32.const {PUBLIC_BYTE}))
          {self.fields()}
          (data (i32.const 4) "\\01\\02\\03\\00\\07\\05")
          (global $p (mut i32) (i32.const 0)) (global $s (mut i32) (i32.const 0))
          (global $p-row (ref $row) (array.new_default $row (i32.const 4)))
          (global $s-row (ref $row) (array.new_default $row (i32.const 4)))
          {" ".join(helpers)}
          (func (export "main") (param $s0 i32) (param $p0 i32) (result i32) {self.locals()}
            (local.set $s1 (i32.and (i32.load8_u (i32.const {SECRET_BYTE})) (i32.const 1)))
            (local.set $p1 (i32.and (i32.load8_u (i32.const {PUBLIC_BYTE})) (i32.const 1)))
            {self.main()} (i32.const 0)))"""
        return module.replace("(", "\n(")

    def imports(self):
        return ""

    def fields(self):
        return ""

    def main(self):
        return self.block(3, 4)

    def locals(self):
        names = ["p1", "p2", "s1", "s2", *(f"{letter}{depth}" for letter in "in" for depth in range(3))]
        return " ".join(f"(local ${name} i32)" for name in names)

    def helper(self, name):
        signature = "(param $s0 i32) (param $p0 i32) (result i32)"
        return f"(func ${name} {signature} {self.locals()} {self.block(1, 2)} {self.value('s', 1)})"

    def level(self, level):
        """The level to read from, for a value that is meant to have the given one."""
        return "s" if self.random.random() < (0.6 if level == "s" else self.slip) else "p"

    def const(self, *choices):
        return f"(i32.const {self.random.choice(choices or (0, 1, 1, 2, 3, 4, 5, 7, 8, 31, 255, -1))})"

    def small(self, level, mask):
        if self.counters and self.random.random() < 0.4 and mask >= 7:
            return self.random.choice(self.counters)
        return f"(i32.and {self.value(level, 1)} (i32.const {mask}))"

    def address(self, half):
        base = (0 if half == "p" else 64) + self.random.choice([0, 0, 1, 4, 8])
        if self.random.random() < 0.4:
            return f"(i32.const {base})"
        index = f"(i32.mul {self.small('p', 7)} {self.const(1, 1, 2, 4)})"
        return f"(i32.add (i32.const {base}) {index})"

    def value(self, level, depth):
        pick, source = self.random.choice, self.level(level)
        if depth <= 0 or self.random.random() < 0.3:
            leaves = [f"(local.get ${source}{pick('012')})"] * 3 + [f"(global.get ${source})"]
            return pick([*leaves, self.const(), *self.counters])

        def operand():
            return self.value(level, depth - 1)

        def cancelled():
            secret = f"(local.get $s{pick('012')})"
            do, undo = pick([("add", "sub"), ("xor", "xor")])
            return f"(i32.{undo} (i32.{do} {operand()} {secret}) {secret})"

        forms = [
            lambda: f"(i32.{pick(BINARY)} {operand()} {operand()})",
            lambda: f"(i32.{pick(BINARY)} {operand()} {self.const()})",
            lambda: f"(i32.{pick(COMPARISONS)} {operand()} {operand()})",
            lambda: f"({pick(LOADS)} offset={pick('0013')} {self.address(source)})",
            lambda: f"({pick(LOADS)} {self.address(source)})",
            lambda: f"(select {operand()} {operand()} {operand()})",
            lambda: (
                f"(i32.wrap_i64 (i64.shr_u (i64.load {self.address(source)}) (i64.const {pick([8, 32])})))"
            ),
            lambda: f"(array.get $row (global.get ${source}-row) {self.small('p', 3)})",
            cancelled,
        ]
        return pick(forms)()

    def condition(self):
        if self.random.random() < 0.3:
            return self.value("p", 2)
        return f"(i32.{self.random.choice(COMPARISONS)} {self.value('p', 1)} {self.value('p', 0)})"

    def block(self, depth, most):
        return " ".join(self.statement(depth) for _ in range(self.random.randint(1, most)))

    def statement(self, depth):
        pick, level = self.random.choice, self.random.choice("ps")

        def value():
            return self.value(level, 2)

        def arguments():
            return f"{self.value('s', 1)} {self.value('p', 1)}"

        def step():
            local = f"${level}{pick('12')}"
            return f"(local.set {local} (i32.add (local.get {local}) {self.value(level, 0)}))"

        forms = [
            *[lambda: f"(local.set ${level}{pick('12')} {value()})"] * 3,
            *[lambda: f"({pick(STORES)} {self.address(level)} {value()})"] * 3,
            step,
            lambda: f"(global.set ${level} {value()})",
            lambda: f"(array.set $row (global.get ${level}-row) {self.small('p', 3)} {value()})",
            lambda: pick(
                [
                    f"(memory.fill {self.address(level)} {value()} {self.small('p', 7)})",
                    f"(memory.copy {self.address(level)} {self.address(self.level(level))}"
                    f" {self.small('p', 7)})",
                    f"(local.set $s2 (i32.div_u {value()} {self.value('p', 1)}))",
                    f"(if {self.condition()} (then (if {self.condition()} (then (unreachable)))))",
                ]
            ),
        ]
        if self.callable:
            forms.append(lambda: f"(local.set $s2 (call ${pick('fg')} {arguments()}))")
            forms.append(lambda: f"(drop (call_indirect (type $t) {arguments()} {self.small('p', 1)}))")
        if depth:
            forms += [lambda: self.branching(depth - 1)] * 3
        if depth and self.loops < 3:
            forms += [lambda: self.loop(depth - 1)] * 5
        return pick(forms)()

    def branching(self, depth):
        first, second = self.block(depth, 2), self.block(depth, 2)
        throw = f"(if {self.condition()} (then (throw $e {self.value('p', 1)})))"
        forms = [
            f"(if {self.condition()} (then {first}))",
            f"(if {self.condition()} (then {first}) (else {second}))",
            f"(block (block (block (br_table 0 1 2 {self.value('p', 1)})) {first}) {second})",
            f"(local.set $p2 (block (result i32) (try_table (catch $e 0) {first} {throw}) (i32.const 0)))",
        ]
        return self.random.choice(forms)

    def loop(self, depth):
        """A loop of at most 8 rounds, in one of the ways that compilers write them."""
        pick, nesting = self.random.choice, len(self.counters)
        self.loops += 1
        count = pick([self.const(1, 2, 5, 7), self.small("p", 7), "(i32.and (local.get $p0) (i32.const 7))"])
        n, i = f"(local.get $n{nesting})", f"(local.get $i{nesting})"
        cell = f"(i32.const {160 + 4 * self.loops})"
        style = pick(["while", "signed", "down", "pointer", "memory", "param", "uneven"])
        counter = {"memory": f"(i32.load {cell})", "pointer": f"(i32.shr_u {i} (i32.const 2))"}.get(style, i)
        self.counters.append(counter)
        body = self.block(depth, 3)
        if self.random.random() < 0.25:
            body += f" (br_if 1 {self.condition()}) {self.block(0, 1)}"
        uneven = f"(i32.add (i32.const 1) (i32.and {self.value('p', 1)} (i32.const 1)))"
        self.counters.pop()

        def advance(by):
            return f"(local.tee $i{nesting} (i32.add {i} {by}))"

        one = "(i32.const 1)"
        loops = {
            "while": f"(loop (br_if 1 (i32.ge_u {i} {n})) {body} (drop {advance(one)}) (br 0))",
            "signed": f"(loop {body} (br_if 0 (i32.le_s {advance(one)} {n})))",
            "uneven": f"(loop {body} (br_if 0 (i32.lt_u {advance(uneven)} {n})))",
            "down": f"(br_if 0 (i32.eqz (local.tee $i{nesting} {n})))"
            f" (loop {body} (br_if 0 {advance('(i32.const -1)')}))",
            "pointer": f"(br_if 0 (i32.eqz {n}))"
            f" (loop {body} (br_if 0 (i32.ne {advance('(i32.const 4)')} (i32.shl {n} (i32.const 2)))))",
            "memory": f"(i32.store {cell} (i32.const 0)) (loop (br_if 1 (i32.ge_s {counter} {n})) {body}"
            f" (i32.store {cell} (i32.add {counter} {one})) (br 0))",
            "param": f"(i32.const 0) (loop (param i32) (local.set $i{nesting}) {body}"
            f" (drop (br_if 0 (i32.add {i} {one}) (i32.lt_u {i} {n}))))",
        }
        return f"(local.set $n{nesting} {count}) (local.set $i{nesting} (i32.const 0)) (block {loops[style]})"


class BufferProgram(Program):
    """Loops that walk up or down one buffer, with looks at bytes just inside and outside what they wrote."""

    def main(self):
        fill = f"(memory.fill (i32.const 64) {self.data()} (i32.const 64))" * self.random.randrange(2)
        return fill + " ".join(self.loop(0) for _ in range(self.random.randint(1, 2))) + self.look()

    def data(self):
        return self.random.choice(["(local.get $s0)", "(local.get $p0)", "(i32.const 0)"])

    def position(self, index):
        """An address that moves with an index, mostly in the way that is this program's habit."""
        pace = self.pace if self.random.random() < 0.8 else self.const(1, -1, 2, 0)
        return f"(i32.add {self.const(95, 96, 96, 96, 97, 98)} (i32.mul {index} {pace}))"

    def look(self):
        index = self.random.choice([*self.counters, "(local.get $n0)", "(local.get $i0)", "(local.get $p1)"])
        return f"(if ({self.random.choice(LOADS[:4])} {self.position(index)}) (then))"

    def text(self):
        self.pace, self.slip = self.const(1, 1, -1, 2, -2), 0
        return super().text()

    def helper(self, name):
        return f"(func ${name} (type $t) (i32.const 0))"

    def statement(self, depth):
        pick, at = self.random.choice, self.position(self.counters[-1])
        store = f"({pick(STORES[:3])} {at} {self.data()})"
        forms = [
            *[store] * 4,
            f"(if (i32.ne {self.counters[-1]} {self.const(0, 2, 4)}) (then {store}))",
            f"(memory.fill {at} {self.data()} {self.const(1, 2, 3)})",
            f"(memory.copy {at} {self.position(self.counters[-1])} {self.const(1, 2)})",
            self.look(),
        ]
        return pick(forms)
