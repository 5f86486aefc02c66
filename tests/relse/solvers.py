"""What the tests of solvers share: a query that none can answer, faulty solvers, and a view of processes."""

import sys
import time
from pathlib import Path

from relse.solver import Query, backends, installed_solvers
from relse.terms import Terms
from tests.outside import absent
from tests.relse.random_terms import symbol


def replying(*replies):
    """A solver that gives these replies in turn, each properly ended."""
    return f"""
import sys
replies = iter({replies!r})
for line in sys.stdin:
    if line.startswith("(echo"):
        print(next(replies), line.split('"')[1], sep="\\n", flush=True)
"""


# The source of each, and part of the reason that it is reported with.
FAULTY = {
    "exits": ("", "crashed"),
    "crashes": ("import os; os.abort()", "crashed"),
    "eats memory": ("bytes(5 << 30)" + replying("unsat"), "out of memory"),
    "hangs": ("import time; time.sleep(600)", "ran out of time"),
    "says unsat and dies": ("print('unsat')", "crashed"),
    "floods": ("while True: print('unsat')", "printed without end"),
    "unknown": (replying("unknown"), "answered unknown"),
    "garbage": (replying("\x1b[2Jünsat"), r"replied '\x1b[2J"),
    "silent": (replying(""), "replied ''"),
    "error, then unsat": (replying('(error "x")\nunsat'), "replied '(error"),
    "sat, then unsat": (replying("sat", "unsat"), "replied 'unsat'"),
    "half a model": (replying("sat", "((v0_h #x00000000))"), "replied '((v0_h"),
}


def require(name):
    if name not in installed_solvers():
        absent(f"{name} is not installed: pip install 'relwat[portfolio]'")
    return name


def install(monkeypatch, **sources):
    """Leave only Z3 installed, and solvers that are given as Python source."""
    commands = {name: [sys.executable, "-S", "-c", source] for name, source in sources.items()}
    monkeypatch.setattr(backends, "command", ({"z3": backends.command("z3")} | commands).get)


def factoring():
    """A query that takes every solver far longer than any test: find the factors of a prime."""
    terms = Terms()
    a, b = symbol(terms, "l1", 64), symbol(terms, "l2", 64)
    return Query((terms.eq(terms.mul(a, b, 128), 2**107 - 1),))


def processes():
    """The parent of each process that is not dead."""
    if not Path("/proc/self/stat").exists():
        absent("this system has no /proc")
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = stat.read_text(errors="replace").rpartition(")")[2].split()[:2]
        except (OSError, ValueError):
            continue
        if state != "Z":
            parents[int(stat.parent.name)] = int(parent)
    return parents


def descendants(pid):
    parents, found = processes(), {pid}
    while more := {child for child, parent in parents.items() if parent in found} - found:
        found |= more
    return found - {pid}


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return result
