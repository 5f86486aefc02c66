"""The solvers that can be used: their names, whether they are installed, and how each is started."""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec

PORTFOLIO = "portfolio"
SOLVERS = ("yices", "bitwuzla", "z3", "cvc5")  # in the order in which they join the first race

_ALIASES = {
    "yices2": "yices",
    "cvc4": "cvc5",
    "boolector": "bitwuzla",
    "mixed": PORTFOLIO,
    "z3_bindings": "z3",
}


def command(name: str) -> list[str] | None:
    """A program that reads SMT-LIB and answers as this solver; or None, if it is not installed."""
    if name != "z3" and os.name != "posix":  # Child processes need process groups.
        return None
    if name == "yices":
        import shutil  # These two take 4 ms to load, and most analyses need no solver.
        import sysconfig

        # The user's own program comes first. The wheel puts another beside Python, which may not be on PATH.
        folders = [*os.get_exec_path(), os.path.dirname(sys.executable), sysconfig.get_path("scripts")]
        program = shutil.which("yices-smt2", path=os.pathsep.join(folders))
        return [program] if program else None
    server = os.path.join(os.path.dirname(__file__), "serve.py")
    return [sys.executable, "-P", server, name] if find_spec(name) else None


def installed_solvers() -> list[str]:
    """The names of the solvers that are installed. None of them is imported."""
    return [name for name in SOLVERS if command(name)]


def resolve_solver(name: str) -> str:
    """The canonical name of a solver, or `portfolio` for all. Raises ValueError if it cannot be used."""
    canonical = _ALIASES.get(name.lower(), name.lower())
    if canonical == PORTFOLIO:
        return canonical
    if canonical not in SOLVERS:
        raise ValueError(f"unknown solver {name!r}; choose from {', '.join(sorted(SOLVERS))} and {PORTFOLIO}")
    if not command(canonical):
        package = "z3-solver" if canonical == "z3" else "'relwat[portfolio]'"
        otherwise = ", or put yices-smt2 on PATH" if canonical == "yices" else ""
        advice = f"install it with: pip install {package}{otherwise}"
        raise ValueError(f"the solver {canonical} is not installed; {advice}")
    return canonical
