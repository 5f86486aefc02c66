"""Random programs that declassify bytes, assume and assert, and pack public values beside secret ones."""

from tests.relse.programs import Program


class MarkedProgram(Program):
    def __init__(self, seed):
        super().__init__(seed)
        self.slip *= 1.5  # Much is declassified.

    def imports(self):
        ranges = (
            f'(import "relwat" "{name}" (func ${name} (param i32 i32)))'
            for name in ("declassify", "assert_public")
        )
        return f'{" ".join(ranges)} (import "relwat" "assume" (func $assume (param i32)))'

    def value(self, level, depth):
        if depth <= 0 or self.random.random() < 0.7:
            return super().value(level, depth)
        pick, operand, secret = self.random.choice, self.value(level, depth - 1), self.value("s", 0)
        packed = f"(i32.or (i32.shl {secret} {self.const(8, 8, 7)}) (i32.and {operand} (i32.const 255)))"
        forms = [
            f"(i32.{pick(['clz', 'ctz', 'popcnt', 'extend8_s'])} {operand})",
            f"(i32.and {packed} {self.const(255, 255, 127, 511)})",
            f"(i32.and (i32.add {packed} {self.const()}) {self.const(255, 15)})",
            f"(i32.add {operand} (i32.{pick(['and', 'mul'])} {secret} {self.const(0, 0, 0, 1)}))",
            f"(i32.lt_u (i32.and {secret} (i32.const 3)) {self.const(4, 4, 3)})",
        ]
        return pick(forms)

    def statement(self, depth):
        if self.random.random() < 0.65:
            return super().statement(depth)
        pick, at = self.random.choice, self.address("s")
        length = pick([self.const(1, 1, 2, 4, 12), self.const(1, 4), self.small("p", 3)])
        look = f"(if (i32.load8_u offset={pick('0001')} {at}) (then {self.block(0, 1)}))"
        stored = f"(i32.store16 {at} (i32.mul {self.value('s', 1)} (i32.const 257)))"
        forms = [
            *[f"{stored} (call $declassify {at} {length}) {look}"] * 3,
            f"(call $declassify {at} {length})",
            f"(call $assert_public {self.address(self.level('p'))} {length})",
            f"(call $assume (i32.or {self.condition()} {self.value('s', 0)}))",
            f"(i32.store (i32.const 140) {self.value('p', 1)})"
            f" (i32.store (i32.const 144) {self.value('s', 1)})"
            f" (i64.store {self.const(0, 4, 8)} (i64.load (i32.const 140)))",
            f"(memory.fill (i32.const 64) (i32.const 0) {pick([self.const(64, 8), self.small('p', 7)])})",
        ]
        return pick(forms)
