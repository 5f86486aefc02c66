"""The questions that solvers are asked, and their answers."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from typing import TypeAlias

from relse.terms import Key, Term
from wat.record import NamedTuple


class Query(NamedTuple):
    """Is there a run in which every fact is non-zero?

    With `differs`: are there two such runs, equal in their public inputs, that give it different values?
    """

    facts: tuple[Term, ...]
    differs: Term | None = None


class Model(NamedTuple):
    """Yes: these values of the inputs that the query mentions. Both runs list the public ones."""

    left: Mapping[Key, int]
    right: Mapping[Key, int]  # the same as `left` if the query is about one run


class Unsat(Enum):
    """No."""

    UNSAT = "unsat"


UNSAT = Unsat.UNSAT


class GaveUp(NamedTuple):
    """No solver answered, which proves nothing."""

    reason: str


Answer: TypeAlias = Model | Unsat | GaveUp
