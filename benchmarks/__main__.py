"""Measure the targets for time, memory and scaling. `speedup` and `primitives` measure the others.

    python -m benchmarks [--paper FOLDER] [--suite FOLDER]

The folders default as they do for the tests. What needs a missing one is reported as missing.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import concrete, paper, process, table
from benchmarks.rows import PAPER_ROWS

_SUITE = "import relwat, sys; sys.exit(max(relwat.run(path).status for path in sys.argv[1:]))"
_SOLVERS = """\
import sys, relwat.cli
relwat.cli.main([sys.argv[1]])
sys.exit(len({"z3", "pysmt", "cvc5", "bitwuzla"} & set(sys.modules)))
"""


class Line(NamedTuple):
    work: str
    value: float | None  # None if it cannot be measured here
    target: float
    unit: str
    at_least: bool = False

    @property
    def holds(self) -> bool:
        return self.value is None or (
            self.value >= self.target if self.at_least else self.value <= self.target
        )

    def __str__(self) -> str:
        value = "missing" if self.value is None else f"{self.value:.3g} {self.unit}"
        target = f"{'≥' if self.at_least else '≤'} {self.target:g} {self.unit}"
        return table.row(self.work, value.strip(), target.strip() + ("" if self.holds else ", missed"))


def _succeeded(measured: process.Measurement) -> process.Measurement:
    if measured.status:
        sys.exit(f"a measured run ended with status {measured.status}:\n{measured.output[-2000:]}")
    return measured


def _paper(folder: Path) -> Iterator[Line]:
    rows, wrong = paper.run(PAPER_ROWS, folder, ())
    print()
    times, curve = [row.seconds for row in rows.values()], rows.get("hacl/curve25519_51")
    yield Line("Rows of the paper with an unexpected result", wrong if rows else None, 0, "")
    yield Line(f"All {len(rows)} present rows", sum(times) or None, 120, "s")
    yield Line("The slowest row", max(times, default=None), 30, "s")
    yield Line("Memory for its Curve25519 row", curve and curve.megabytes, 1000, "MiB")
    big = folder.resolve() / "libsodium" / "aead_O0.wast"
    seconds = _succeeded(process.relwat(["-d", big])).seconds if big.is_file() else None
    yield Line("Parse and validate libsodium/aead_O0.wast", seconds, 2.5, "s")


def _suite(folder: Path) -> Iterator[Line]:
    scripts = sorted(folder.resolve().glob("*.wast"))
    seconds = _succeeded(process.python(["-c", _SUITE, *scripts])).seconds if scripts else None
    yield Line("The official suite, in one process", seconds, 90, "s")


def _small(scratch: Path) -> Iterator[Line]:
    script = scratch / "small.wast"
    script.write_text(process.SMALL_SCRIPT)
    yield Line(
        "Solver modules that a small analysis imports", process.python(["-c", _SOLVERS, script]).status, 0, ""
    )


def _encryption(blocks: int) -> str:
    module = (process.ROOT / "examples" / "loops" / "chacha.wast").read_text().partition("(assert_")[0]
    return f'{module}(symb_exec "encrypt" (i32.const {64 * blocks}))'


def _module(functions: int) -> str:
    """So many functions of about 1 KB, each of which is analysed."""
    body = "(local.set 0 (i32.xor (i32.rotl (local.get 0) (i32.const 7)) (i32.load (i32.const 8))))\n" * 11
    funcs = "".join(f"(func (param i32) (result i32)\n{body}(local.get 0))\n" for _ in range(functions))
    calls = "".join(f"call {index}\n" for index in range(functions))
    main = f'(func (export "main") (param i32) (result i32) local.get 0\n{calls})'
    return f'(module (memory 1)\n{funcs}{main})\n(symb_exec "main" (i32.sconst h))'


def _scaling(scratch: Path) -> Iterator[Line]:
    for what, script, size in (("message length", _encryption, 256), ("module size", _module, 400)):
        runs = []
        for factor in (1, 10):
            (scratch / "scaled.wast").write_text(script(factor * size))
            runs.append(_succeeded(process.relwat([scratch / "scaled.wast"])))
        yield Line(f"Ten times the {what}: time", runs[1].seconds / runs[0].seconds, 12, "×")
        yield Line(f"Ten times the {what}: memory", runs[1].megabytes / runs[0].megabytes, 12, "×")


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__.splitlines()[0])
    process.add_folder_options(parser)
    args = parser.parse_args()
    process.compile_sources()
    with tempfile.TemporaryDirectory() as scratch:
        lines = [*_paper(args.paper), *_suite(args.suite), *_small(Path(scratch)), *_scaling(Path(scratch))]
    for row in concrete.measure():
        lines.append(Line(f"Concrete execution against pywasm: {row.workload}", row.speedup, 10, "×", True))
    print(table.head("Work", "Measured", "Target"), *lines, sep="\n")
    return 0 if all(line.holds for line in lines) else 1


if __name__ == "__main__":
    sys.exit(main())
