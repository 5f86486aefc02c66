"""Concrete execution, side by side with pywasm. Run it as `python -m benchmarks.concrete`."""

from __future__ import annotations

import hashlib
import io
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from interp import Machine, instantiate
from interp.concrete import ConcreteDomain
from wat.binary import decode, encode
from wat.source import Source
from wat.text import parse_module
from wat.valid import validate

SOURCE = Path(__file__).with_name("concrete.wat")
SIZES = {"loops": 30_000, "calls": 23, "memory": 35_000, "hash": 100}  # each makes nearly a million steps
REPEATS = 3


class Row(NamedTuple):
    """CPU seconds for one call in a new instance, so lowering and fusing count. The best of `REPEATS`."""

    workload: str
    steps: int
    relwat_seconds: float
    pywasm_seconds: float | None  # None if it is not installed

    @property
    def speedup(self) -> float | None:
        return self.pywasm_seconds and self.pywasm_seconds / self.relwat_seconds


def measure() -> list[Row]:
    binary = encode(parse_module(Source(SOURCE.name, SOURCE.read_text())))
    rows = []
    for workload, size in SIZES.items():
        ours, theirs = [], []
        for _ in range(REPEATS):  # in turns, so that a busy machine slows both alike
            seconds, result, steps = _relwat(binary, workload, size)
            ours.append(seconds)
            theirs.append(_pywasm(binary, workload, size, result))
        if workload == "hash":
            assert result.to_bytes(4, "big") == hashlib.sha256(bytes(64 * size)).digest()[:4]
        rows.append(Row(workload, steps, min(ours), None if None in theirs else min(theirs)))
    return rows


def _timed(call: Callable[[], list[int]]) -> tuple[float, int]:
    start = time.process_time()
    (result,) = call()
    return time.process_time() - start, result % 2**32


def _relwat(binary: bytes, workload: str, size: int) -> tuple[float, int, int]:
    module = decode(binary, SOURCE.name)
    validate(module)
    function = instantiate(module, {}.__getitem__).exports[workload]
    machine = Machine(ConcreteDomain())

    def call() -> list[int]:
        machine.call(function, [size])
        return machine.run()

    return *_timed(call), machine.steps


def _pywasm(binary: bytes, workload: str, size: int, expected: int) -> float | None:
    try:
        import pywasm
    except ImportError:
        return None
    runtime = pywasm.core.Runtime()
    instance = runtime.instance(pywasm.core.ModuleDesc.from_reader(io.BytesIO(binary)))
    seconds, result = _timed(lambda: runtime.invocate(instance, workload, [size]))
    assert result == expected, f"the two interpreters disagree on {workload}"
    return seconds


if __name__ == "__main__":
    print(f"{'workload':10}{'steps':>10}{'relwat M/s':>12}{'pywasm M/s':>12}{'ratio':>8}")
    for row in measure():
        peer = f"{row.steps / row.pywasm_seconds / 1e6:12.2f}{row.speedup:8.1f}" if row.speedup else ""
        print(f"{row.workload:10}{row.steps:10,}{row.steps / row.relwat_seconds / 1e6:12.2f}{peer}")
