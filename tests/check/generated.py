"""Generates small modules with the steps of a check, for `test_differential.py`.

Every input is one bit, and is only ever copied, overwritten or tested. Each test is on a line of its own.
"""

import random
import re
from typing import NamedTuple

# The addresses of some bytes that the programs share.
SECRET_RANGE, PUBLIC_RANGE, DATA, DRAWN, SCRATCH = 64, 72, 80, 88, (96, 104)
SECRETS = ("key", "h", "secret_range", "drawn")


class Program(NamedTuple):
    modules: dict[str, str]  # by name, in the order of instantiation
    limits: tuple[int, int | None]
    memory_owner: str  # "main", "lib" or "host"
    own_fields: bool  # The ranges are fields of the module, and not options.
    steps: list[tuple]  # ("call", name, has_buffer), ("range", level) or ("fill", address)
    inputs: list[str]

    def for_relwat(self, name):
        text = re.sub(r"\(HOLD\)", "", self.modules[name]).replace("(SEE ", "(i32.and (i32.const 1) ")
        return text.replace("(ORACLE)", "")

    def for_wasmtime(self, name):
        """The same module, which also reports each test, and in which the ranges survive initialisation."""
        imports = """(import "test" "see" (func $see (param i32 i32) (result i32)))
          (import "test" "held" (func $held (param i32) (result i32)))"""
        ranges = {"secret_range": SECRET_RANGE, "public_range": PUBLIC_RANGE}
        hold = " ".join(
            f"(i32.store8 (i32.const {at}) (call $held (i32.const {at})))"
            for input, at in ranges.items()
            if input in self.inputs
        )
        lines = [
            line.replace("(SEE ", f"(call $see (i32.const {site(name, number)}) ")
            for number, line in enumerate(self.modules[name].split("\n"), 1)
            if not line.startswith(("(secret", "(public"))
        ]
        return "\n".join(lines).replace("(ORACLE)", imports).replace("(HOLD)", hold)

    def words(self):
        """The steps, as `relwat.check` takes them."""
        ranges = {"secret": f"--secret {SECRET_RANGE}+1", "public": f"--public {PUBLIC_RANGE}+1"}
        words = [
            text for level, text in ranges.items() if f"{level}_range" in self.inputs and not self.own_fields
        ]
        named = set()

        def once(name, first):
            if name not in self.inputs:
                return "0"
            text = name if name in named else f"{name}={first}"
            named.add(name)
            return text

        for kind, what, *has_buffer in self.steps:
            if kind == "range":
                words.append(ranges[what])
            elif kind == "fill":
                words.append(f"--fill {what}=secret[1]")
            elif what == "_initialize":
                words.append("_initialize()")
            else:
                buffer = once("key", "secret[1]") if has_buffer[0] else "0"
                words.append(f"{what}({buffer}, {once('h', 'secret(0..1)')}, {once('l', 'public(0..1)')})")
        return words


def site(module, line):
    return line + 1000 * (module == "lib")


def byte(address):
    return f"(i32.load8_u (i32.const {address}))"


class Writer:
    def __init__(self, rng, inputs):
        self.rng, self.inputs = rng, inputs

    def value(self, in_call, has_buffer):
        options = [byte(DATA), *map(byte, SCRATCH)]
        places = {"secret_range": SECRET_RANGE, "public_range": PUBLIC_RANGE, "drawn": DRAWN}
        options += [byte(at) for name, at in places.items() if name in self.inputs] * 2
        options += [f"(local.get ${name})" for name in ("h", "l") if in_call and name in self.inputs]
        options += ["(global.get $mode)"] * ("mode" in self.inputs)
        if has_buffer:
            mask = self.rng.choice([0xFFFF, 0x1FFFF, 0xFFF, -1, -1, -1])
            options += [f"(i32.load8_u (i32.and (local.get $p) (i32.const {mask})))"] * 3
        return self.rng.choice(options)

    def statement(self, in_call, has_buffer, depth=0):
        rng, value = self.rng, self.value(in_call, has_buffer)
        size = "(i32.shl (memory.size) (i32.const 16))"
        cell = rng.choice([SECRET_RANGE, PUBLIC_RANGE, DATA, *SCRATCH])
        options = [
            f"(i32.store8 (i32.const {rng.choice(SCRATCH)}) {value})",
            f"(i32.store8 (i32.const {cell}) (i32.const 0))",
            rng.choice(
                [
                    "(memory.fill (i32.const 0) (i32.const 0) (i32.const 256))",
                    "(memory.fill (i32.const 0) (i32.const 0) (i32.const 256))",
                    "(drop (memory.grow (i32.const 1)))",
                    f"(memory.fill (i32.const 1024) (i32.const 0) (i32.sub {size} (i32.const 1024)))",
                    f"(i32.store8 (i32.sub {size} (i32.const 1)) (i32.const 0))",
                    f"(drop {byte(rng.choice([0xFFFF, 0x10010, 0x20010]))})",
                ]
            ),
        ]
        options += [f"(call $random (i32.const 0) (i32.const {DRAWN}))"] * ("drawn" in self.inputs)
        if in_call:
            options += [f"(if (SEE {value}) (then nop))"] * 3
            if depth < 2:
                inner = self.statement(True, has_buffer, depth + 1) if rng.random() < 0.9 else "unreachable"
                options += [f"(if (SEE {value}) (then\n{inner}))"] * 3
        if has_buffer:
            limit = rng.choice([size, size, "(i32.const 65520)", "(i32.const 4096)", "(i32.const 0x100000)"])
            options += [f"(if (i32.ge_u (local.get $p) {limit}) (then return))"] * 2
        return rng.choice(options)

    def initialiser(self, head):
        body = [f"(HOLD) {self.statement(False, False)}" for _ in range(self.rng.randint(1, 2))]
        return "\n".join([f"(func {head}", *body, "(HOLD))"])

    def function(self, name, has_buffer):
        body = [self.statement(True, has_buffer) for _ in range(self.rng.randint(1, 3))]
        return "\n".join(
            [f'(func (export "{name}") (param $p i32) (param $h i32) (param $l i32)', *body, ")"]
        )


def generate(seed):
    rng = random.Random(seed)
    inputs = rng.sample(SECRETS, rng.randint(1, 2)) + rng.sample(
        ["l", "public_range", "mode"], rng.randint(0, 2)
    )
    writer, has_lib = Writer(rng, inputs), rng.random() < 0.4
    limits = rng.choice([(1, None), (1, None), (1, 1), (2, 2), (1, 2), (1, 8)])
    owner = rng.choice(["lib", "host"] if has_lib else ["main", "main", "host"])
    memory = " ".join(str(limit) for limit in limits if limit is not None)

    def head(name):
        source = "lib" if has_lib and name == "main" else "env"
        fields = ["(ORACLE)", '(import "env" "random" (func $random (param i32 i32)))']
        fields += [f'(import "{source}" "mode" (global $mode i32))']
        if owner == name:
            return [*fields, f'(memory (export "memory") {memory})']
        return [*fields, f'(import "{"lib" if owner == "lib" else "env"}" "memory" (memory {memory}))']

    modules = {}
    if has_lib:
        start = [writer.initialiser("$start"), "(start $start)"] * (rng.random() < 0.8)
        modules["lib"] = "\n".join([*head("lib"), '(export "mode" (global $mode))', *start])
    fields, steps = [*head("main"), f'(data (i32.const {DATA}) "\\01")'], []
    if own_fields := rng.random() < 0.3:
        ranges = {"secret": SECRET_RANGE, "public": PUBLIC_RANGE}
        fields += [
            f"({level} (i32.const {at}) (i32.const {at}))"
            for level, at in ranges.items()
            if f"{level}_range" in inputs
        ]
    if rng.random() < 0.3:
        fields += [writer.initialiser("$start"), "(start $start)"]
    if rng.random() < 0.4:
        fields.append(writer.initialiser('(export "_initialize")'))
        steps += [("call", "_initialize", False)] * (rng.random() < 0.4)
    count = rng.randint(1, 3)
    for number in range(count):
        has_buffer = "key" in inputs and (number == count - 1 or rng.random() < 0.5)
        if number and rng.random() < 0.5:
            steps += [("range", level) for level in ("secret", "public") if f"{level}_range" in inputs]
        if "drawn" in inputs and rng.random() < 0.2:
            steps.append(("fill", DRAWN))
        fields.append(writer.function(f"f{number}", has_buffer))
        steps.append(("call", f"f{number}", has_buffer))
    modules["main"] = "\n".join(fields)
    return Program(modules, limits, owner, own_fields, steps, inputs)
