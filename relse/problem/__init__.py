"""What is to be analysed: a call, the policy of its memories, its host, and what an attacker sees."""

from relse.problem.host import Action, Draw, Missing, Primitive, Stub
from relse.problem.leakage import Event, Leakage, Remains
from relse.problem.policy import MemoryPolicy
from relse.problem.problem import Problem, Setup
from relse.problem.sites import Site

__all__ = [
    "Action",
    "Draw",
    "Event",
    "Leakage",
    "MemoryPolicy",
    "Missing",
    "Primitive",
    "Problem",
    "Remains",
    "Setup",
    "Site",
    "Stub",
]
