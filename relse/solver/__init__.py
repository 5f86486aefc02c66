"""The solver layer: from queries over terms, through pySMT, to Z3 and the other installed solvers."""

from relse.solver.backends import installed_solvers, resolve_solver
from relse.solver.portfolio import Solver
from relse.solver.query import UNSAT, Answer, GaveUp, Model, Query

__all__ = ["UNSAT", "Answer", "GaveUp", "Model", "Query", "Solver", "installed_solvers", "resolve_solver"]
