"""What the tests of solvers share: a query that none can answer, faulty solvers, and a view of processes."""

import time
from pathlib import Path

from relse.solver import Query, installed_solvers
from relse.terms import Terms
from tests.outside import absent
from tests.relse.random_terms import symbol

# Python modules that stand in for a solver's.
FAULTS = {
    "dies": "import os; os.kill(os.getpid(), 9)",
    "hangs": "import time; time.sleep(600)",
}


def require(name):
    if name not in installed_solvers():
        absent(f"{name} is not installed: pip install 'relwat[portfolio]'")
    return name


def break_solvers(monkeypatch, folder, source, *names):
    """Have the child processes import this source in place of the named solvers' modules."""
    for name in names:
        (folder / f"{name}.py").write_text(source)
    monkeypatch.setenv("PYTHONPATH", str(folder))


def factoring(terms=None):
    """A query that takes every solver far longer than any test: find the factors of a prime."""
    terms = terms or Terms()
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
