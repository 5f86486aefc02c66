"""Time one cold process."""

from __future__ import annotations

import compileall
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Measurement(NamedTuple):
    seconds: float  # of CPU, with that of the children it waited for
    megabytes: float  # at its peak
    status: int
    output: str

    @property
    def report(self) -> Any:
        return json.loads(self.output)


def compile_sources() -> None:
    """An installed relwat has its bytecode, so compiling it is no part of a measurement."""
    for package in ("grammar", "wat", "interp", "relse", "relwat"):
        compileall.compile_dir(ROOT / package, quiet=2)


def python(args: Sequence[object]) -> Measurement:
    command = [sys.executable, *map(str, args)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=ROOT
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measurement(usage.ru_utime + usage.ru_stime, megabytes, child.returncode, output)


def relwat(args: Sequence[object]) -> Measurement:
    return python(["-m", "relwat", *args, "--json", "-"])
