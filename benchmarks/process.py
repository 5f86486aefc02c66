"""Time one cold process, of this tree or of another."""

from __future__ import annotations

import argparse
import compileall
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SMALL_SCRIPT = """\
(module (func (export "f") (param i32) (result i32) (i32.xor (local.get 0) (i32.const 1))))
(assert_return (invoke "f" (i32.const 2)) (i32.const 3))
(symb_exec "f" (i32.sconst h))
"""


class Measurement(NamedTuple):
    seconds: float  # of CPU, with that of the children it waited for
    megabytes: float  # at its peak
    status: int
    output: str

    @property
    def report(self) -> Any:
        return json.loads(self.output)


def add_folder_options(parser: argparse.ArgumentParser) -> None:
    """The folders of outside files, which default as they do for the tests."""
    for option, variable, name in (("--paper", "PAPER", "paper"), ("--suite", "SPEC_SUITE", "spec-suite")):
        default = os.environ.get(f"RELWAT_{variable}", str(ROOT.parent / "shared" / name))
        parser.add_argument(option, type=lambda path: Path(path).resolve(), default=default, metavar="FOLDER")


def compile_sources(root: Path = ROOT) -> None:
    """An installed relwat has its bytecode, so compiling it is no part of a measurement."""
    for package in ("grammar", "wat", "interp", "relse", "relwat"):
        compileall.compile_dir(root / package, quiet=2)


def python(args: Sequence[object], root: Path = ROOT) -> Measurement:
    """Python looks for modules in its working directory first, so this runs the code under `root`."""
    command = [sys.executable, *map(str, args)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=root
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measurement(usage.ru_utime + usage.ru_stime, megabytes, child.returncode, output)


def relwat(args: Sequence[object], root: Path = ROOT) -> Measurement:
    return python(["-m", "relwat", *args, "--json", "-"], root)
