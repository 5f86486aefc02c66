"""Random programs that also use vectors, floats, a 64-bit memory, references, and every way out of a loop."""

from tests.relse.programs import BINARY, Program

DECLASSIFIED = "reveal"

_LANES = ["i32x4.add", "i8x16.sub_sat_u", "i16x8.mul", "v128.xor", "i8x16.swizzle", "i32x4.lt_s"]


class WideProgram(Program):
    def __init__(self, seed):
        super().__init__(seed)
        self.slip *= 2  # Much is declassified, or skipped by an early exit.

    def fields(self):
        boxes = (
            f"(global ${name} (ref $box) (struct.new_default $box))" for name in ("pa", "pb", "sa", "sb")
        )
        return f"""(type $box (struct (field (mut i32)) (field (mut i8))))
          (memory $far i64 1 3) (table $slots 4 4 funcref (ref.func $f))
          (public (i32.const 0) (i32.const 63) (i32.const 0)) (data $bytes "\\01\\00\\02\\03\\00\\09\\08\\07")
          (global $p-vector (mut v128) (v128.const i64x2 1 2))
          (global $s-vector (mut v128) (v128.const i64x2 0 0))
          (global $any (mut anyref) (ref.null any)) {" ".join(boxes)}
          (func ${DECLASSIFIED} (export "{DECLASSIFIED}") (param i32) (result i32)
            (return_call $low (local.get 0)))
          (func $low (param i32) (result i32) (i32.and (local.get 0) (i32.const 1)))"""

    def locals(self):
        return super().locals() + " (local $p-long i64) (local $s-long i64)"

    def far(self, half):
        return f"(i64.extend_i32_u {self.address(half)})"

    def box(self, level):
        either = (
            f"(select (result (ref $box)) (global.get ${level}a) (global.get ${level}b) {self.small('p', 1)})"
        )
        return self.random.choice([f"(global.get ${level}a)", either])

    def vector(self, level):
        source = self.level(level)
        forms = [
            lambda: f"(global.get ${source}-vector)",
            lambda: f"(v128.load {self.address(source)})",
            lambda: f"(i16x8.splat {self.value(level, 0)})",
        ]
        return self.random.choice(forms)()

    def value(self, level, depth):
        if depth <= 0 or self.random.random() < 0.6:
            return super().value(level, depth)
        pick, source, operand = self.random.choice, self.level(level), self.value(level, depth - 1)
        forms = [
            lambda: f"(i32.wrap_i64 (i64.rotr (local.get ${source}-long) (i64.const {pick([0, 0, 32])})))",
            lambda: f"(i32x4.extract_lane {pick('013')} {self.vector(level)})",
            lambda: f"(i32.load{pick(['', '8_u'])} $far {self.far(source)})",
            lambda: f"({pick(['struct.get $box 0', 'struct.get_s $box 1'])} {self.box(source)})",
            lambda: f"(i31.get_s (ref.i31 {operand}))",
            lambda: f"(i32.reinterpret_f32 (f32.neg (f32.reinterpret_i32 {operand})))",
            lambda: f"(i32.rem_u {operand} {self.const(3, 5)})",
            lambda: f"(call ${DECLASSIFIED} {self.value('s', 0)})",
            lambda: pick(["(i32.wrap_i64 (memory.size $far))", "(ref.test (ref i31) (global.get $any))"]),
        ]
        return pick(forms)()

    def statement(self, depth):
        if self.random.random() < 0.55:
            return super().statement(depth)
        pick, level = self.random.choice, self.random.choice("ps")
        value, long = self.value(level, 1), f"${level}-long"
        arguments = f"{self.value('s', 1)} {self.value('p', 1)}"
        forms = [
            lambda: f"(local.set {long} (i64.{pick(BINARY)} (local.get {long}) (i64.extend_i32_s {value})))",
            lambda: (
                f"(global.set ${level}-vector ({pick(_LANES)} {self.vector(level)} {self.vector(level)}))"
            ),
            lambda: f"(v128.store{pick(['', '16_lane 1'])} {self.address(level)} {self.vector(level)})",
            lambda: f"(i32.store{pick(['', '8'])} $far {self.far(level)} {value})",
            lambda: f"(memory.copy $far 0 {self.far(level)} {self.address(level)} {self.small('p', 7)})",
            lambda: f"(memory.init $bytes {self.address(level)} {self.const(0, 3)} {self.const(1, 5)})",
            lambda: f"(struct.set $box {pick('01')} {self.box(level)} {value})",
            lambda: f"(local.set ${level}1 (struct.get $box 0 (struct.new $box {value} (i32.const 0))))",
            lambda: f"(if {self.condition()} (then {self.escape(arguments)}))",
            lambda: pick(
                [
                    f"(drop (memory.grow $far (i64.extend_i32_u {self.small('p', 1)})))",
                    f"(if {self.condition()} (then (drop (i32.load $far (i64.const 65534)))))",
                    f"(table.set $slots {self.small('p', 3)} (ref.func ${pick('fg')}))",
                    f"(drop (call_indirect $slots (type $t) {arguments} {self.small('p', 3)}))"
                    * self.callable,
                    f"(global.set $any (select (result anyref) (ref.i31 {value}) (global.get $pa)"
                    f" {self.condition()}))",
                ]
            ),
        ]
        return pick(forms)()

    def escape(self, arguments):
        """Leave all the loops of a function at once."""
        forms = [f"(throw $e {self.value('p', 1)})", "(return (i32.const 0))"]
        return self.random.choice(forms + [f"(return_call $f {arguments})"] * self.callable)

    def main(self):
        caught = f"(block (result i32) (try_table (catch $e 0) {self.block(3, 3)}) (i32.const 0))"
        return f"(local.set $p2 {caught}) {self.block(1, 2)}"
