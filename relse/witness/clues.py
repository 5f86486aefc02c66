"""What a lead or a hint says about real runs, as plain data that keeps no term alive."""

from __future__ import annotations

from typing import NamedTuple

from relse.problem import Problem
from relse.terms import Input, Key
from relse.witness.inputs import Inputs, from_path
from relse.witness.leads import Hint

_LENGTHS = (100, 10_000, 2**64)


class Clue(NamedTuple):
    inputs: Inputs  # the sample of the path
    bounds: tuple[tuple[Key, int, int], ...]  # on the public arguments, any of which may be a length
    summarised: bool

    def with_length(self, length: int) -> Inputs:
        """The inputs, with each public argument as close to a length as the path allows."""
        return self.inputs.changed({key: max(low, min(length, high)) for key, low, high in self.bounds})

    def longer(self) -> list[Inputs]:
        return list(dict.fromkeys(map(self.with_length, _LENGTHS))) if self.bounds else []


def clue_from(problem: Problem, hint: Hint) -> Clue:
    condition = hint.condition
    args = dict.fromkeys(arg for arg in problem.args if isinstance(arg, Input) and not arg.secret)
    bounds = tuple(((arg, None), *condition.bounds(condition.terms.input(arg))) for arg in args)
    return Clue(from_path(condition.sample, hint.draws), bounds, hint.summarised)
