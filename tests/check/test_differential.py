"""`relwat check` agrees with a plain host that makes the same calls in wasmtime, for all inputs.

RELWAT_HARNESS_SEEDS=0:5000 runs more programs.
"""

import atexit
import os
from collections import Counter
from itertools import combinations, product
from pathlib import Path

import pytest

import relwat
from relwat.harness import driver, linking, placement, variables
from tests.check.generated import DRAWN, PUBLIC_RANGE, SECRET_RANGE, SECRETS, generate, site

wasmtime = pytest.importorskip("wasmtime")
ENGINE = wasmtime.Engine()
atexit.register(ENGINE.close)  # Any later, and its library is gone.
SEEDS = range(*map(int, os.environ.get("RELWAT_HARNESS_SEEDS", "0:80").split(":")))
PAGE = 65536
FREE_ROOM = 0x8000


class Host:
    """It grows the memory by a page for the buffer, or else uses free room, unless it is given a `place`."""

    def __init__(self, program, modules, values, place):
        self.program, self.values, self.place = program, values, place
        self.store, self.seen, self.buffer = wasmtime.Store(ENGINE), [], None
        try:
            self.call(self.instantiate(modules))
            self.returned = True
        except wasmtime.Trap:
            self.returned = False
        self.store.close()  # Its callbacks keep this host alive, and a process has only so many mappings.

    def instantiate(self, modules):
        store, i32, linker = self.store, wasmtime.ValType.i32(), wasmtime.Linker(ENGINE)
        held = {
            SECRET_RANGE: self.values.get("secret_range", 0),
            PUBLIC_RANGE: self.values.get("public_range", 0),
        }
        self.memory = wasmtime.Memory(store, wasmtime.MemoryType(wasmtime.Limits(*self.program.limits)))
        mode = wasmtime.Global(store, wasmtime.GlobalType(i32, False), self.values.get("mode", 0))
        linker.define(store, "env", "memory", self.memory)
        linker.define(store, "env", "mode", mode)
        linker.define_func("test", "see", wasmtime.FuncType([i32, i32], [i32]), self.see)
        linker.define_func("test", "held", wasmtime.FuncType([i32], [i32]), held.get)
        linker.define_func(
            "env", "random", wasmtime.FuncType([i32, i32], []), self.random, access_caller=True
        )
        for name, module in modules.items():
            instance = linker.instantiate(store, module)
            linker.define_instance(store, name, instance)
            self.memory = instance.exports(store).get("memory", self.memory)
        return instance.exports(store)

    def see(self, site, value):
        self.seen.append((site, value & 1))
        return value & 1

    def random(self, caller, handle, address):
        (caller.get("memory") or self.memory).write(caller, bytes([self.values["drawn"]]), address)

    def put(self, address, name):
        if name in self.values:
            self.memory.write(self.store, bytes([self.values[name]]), address)

    def call(self, exports):
        ranges, steps = {"secret": SECRET_RANGE, "public": PUBLIC_RANGE}, self.program.steps
        for level, address in ranges.items():
            self.put(address, f"{level}_range")
        if exports.get("_initialize") and steps[0][1] != "_initialize":
            exports["_initialize"](self.store)
        for kind, what, *has_buffer in steps:
            if kind == "range":
                self.put(ranges[what], f"{what}_range")
            elif kind == "fill":
                self.put(DRAWN, "drawn")
            elif what == "_initialize":
                exports[what](self.store)
            else:
                if has_buffer[0] and self.buffer is None:
                    self.buffer = self.find_room()
                    self.put(self.buffer, "key")
                numbers = (self.values.get(name, 0) for name in ("h", "l"))
                exports[what](self.store, self.buffer if has_buffer[0] else 0, *numbers)

    def find_room(self):
        pages, most = self.memory.size(self.store), self.program.limits[1] or 2**16
        address, spare = self.place or (pages * PAGE if pages < most else FREE_ROOM, 0)
        self.memory.grow(self.store, max(min(address // PAGE + 1 + spare, most) - pages, 0))
        return address


def observe(program, modules, place=None):
    """The tests at which two runs with the same public inputs first differ, and whether any run returns."""
    runs = {}
    for bits in product((0, 1), repeat=len(program.inputs)):
        values = dict(zip(program.inputs, bits, strict=True))
        public = tuple(bit for name, bit in values.items() if name not in SECRETS)
        runs.setdefault(public, []).append(Host(program, modules, values, place))
    pairs = (pair for alike in runs.values() for pair in combinations(alike, 2))
    firsts = (next((a for a, b in zip(x.seen, y.seen, strict=False) if a != b), None) for x, y in pairs)
    return {first[0] for first in firsts if first}, any(
        run.returned for alike in runs.values() for run in alike
    )


def judge(seed):
    """The verdict on a program, and what is wrong with it."""
    program, report = generate(seed), relwat.Report()
    for name in program.modules:
        Path(f"{name}.wat").write_text(program.for_relwat(name))
    analysis = relwat.check(
        "main.wat",
        *program.words(),
        stubs={"random": "secret-bytes(arg1, 1)"},
        links={"lib": "lib.wat"} if "lib" in program.modules else None,
        report=report,
    )
    modules = {
        name: wasmtime.Module(ENGINE, f"(module {program.for_wasmtime(name)})") for name in program.modules
    }
    leaking, returns = observe(program, modules)
    found = {site(Path(leak.location.file).stem, leak.location.line) for leak in analysis.leaks}
    if analysis.complete and not (returns and leaking <= found):
        return analysis, f"it is complete, but lines {leaking} leak" if returns else "no run returns"
    if found and not leaking:  # The leak may be one for a host that puts the buffer where relwat has.
        addresses = [buffer.address for buffer in report.outcomes[0].buffers if buffer.name == "key"]
        if not any(observe(program, modules, place)[0] for place in product(addresses, (0, 1, 2))):
            return analysis, "no host sees a leak"
    return analysis, None


@pytest.mark.parametrize("seed", [218, 237, 1351, 4570])
def test_programs_that_mask_a_pointer_and_touch_fences(folder, seed):
    assert judge(seed)[1] is None


def test_no_verdict_is_wrong(folder):
    verdicts, wrong = Counter(), {}
    for seed in SEEDS:
        analysis, fault = judge(seed)
        verdicts[str(analysis.verdict), analysis.complete] += 1
        wrong |= {seed: fault} if fault else {}
    print(dict(verdicts))
    assert wrong == {}
    assert min(verdicts["verified", True], verdicts["leak", True]) > len(SEEDS) // 5


# What to replace, and the first seed whose program shows the fault.
FAULTS = {
    "initialisers overwrite ranges": (driver, "held", lambda linked: (), 60),
    "data is written before earlier start functions": (
        linking,
        "_writes_to_imports",
        lambda module: False,
        334,
    ),
    "a range is not marked again": (driver.Driver, "_range_of", lambda self, declared: (), 17),
    "a refused buffer goes unnoticed": (
        placement.Placement,
        "_confirmed",
        lambda self, trial, *others: trial,
        24,
    ),
    "a missing global is 0": (variables.Variables, "_given", lambda *args: 0, 40),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_seen(folder, monkeypatch, fault):
    *plant, seed = FAULTS[fault]
    assert judge(seed)[1] is None
    monkeypatch.setattr(*plant)
    assert judge(seed)[1]
