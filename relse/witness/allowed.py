"""The assumptions about the arguments, which every replayed run has to satisfy."""

from __future__ import annotations

from relse.problem import Problem
from relse.state import PathCondition
from relse.terms import Key, Precision, Terms, Valuation, Values, inputs_in
from relse.witness.inputs import Inputs


class Allowed:
    def __init__(self, problem: Problem) -> None:
        terms = Terms()
        self._facts = problem.assumptions(Values(terms, Precision.EXACT))
        condition = PathCondition.true(terms)
        for fact in self._facts:
            condition = condition.assume(fact) or condition
        self._bounds = {(arg, None): condition.bounds(terms.input(arg)) for arg in inputs_in(self._facts)}

    def holds(self, inputs: Inputs) -> bool:
        valuation = Valuation({}, inputs.__getitem__)
        return all(valuation.evaluate(fact) for fact in self._facts)

    def fit(self, inputs: Inputs, fallback: Inputs, only_secrets: bool = False) -> Inputs | None:
        """Allowed inputs like these. Arguments move into their bounds, and then to their fallback values."""
        if self.holds(inputs):
            return inputs
        keys: list[Key] = [key for key in self._bounds if key[0].secret or not only_secrets]
        inputs = inputs.changed({key: self._within(key, inputs[key]) for key in keys})
        candidates = [
            inputs,
            *(inputs.changed({key: fallback[key]}) for key in keys),
            inputs.changed({key: fallback[key] for key in keys}),
        ]
        return next(filter(self.holds, candidates), None)

    def _within(self, key: Key, value: int) -> int:
        low, high = self._bounds[key[0], None]
        if value == (1 << key[0].width) - 1:
            return high
        return value if low <= value <= high else low + value % (high - low + 1)
