"""Where pairs of inputs are tried. It admits only allowed ones, and keeps the latest left runs."""

from __future__ import annotations

from collections.abc import Collection

from relse.options import Kind
from relse.problem import Problem
from relse.watchdog import Watchdog
from relse.witness.allowed import Allowed
from relse.witness.compare import Comparison, Trace
from relse.witness.inputs import Inputs
from relse.witness.probes import Probes
from relse.witness.replay import Replayer
from relse.witness.taint import Tracer

_MOST_TRACES = 4


class Bench:
    def __init__(self, problem: Problem, watchdog: Watchdog) -> None:
        self.problem = problem
        self.replayer = Replayer(problem, watchdog, Probes(problem))
        self.tracer = Tracer(self.replayer)
        self.allowed = Allowed(problem)
        self.suspects: dict[int, set[Kind]] = {}  # by probe, those that are still open
        self._traces: dict[Inputs, Trace] = {}

    def compare(self, left: Inputs, right: Inputs, wanted: Collection[int]) -> Comparison | None:
        """The left run against one with the secrets of `right`; None if that is no pair."""
        right = left.with_secrets(right.secret, right.given(secret=True))
        self.replayer.cost += 10 * len(right.values)
        if left == right or not (self.allowed.holds(left) and self.allowed.holds(right)):
            return None
        return Comparison(self.replayer, self._trace(left, wanted, whole=True), right)

    def survey(self, inputs: Inputs, limit: int) -> Trace:
        trace = self._trace(inputs, self.suspects, whole=False)
        trace.survey(limit, self.suspects)
        return trace

    def _trace(self, inputs: Inputs, wanted: Collection[int], whole: bool) -> Trace:
        trace = self._traces.pop(inputs, None)
        if not trace or not trace.has_heard(wanted) or (whole and not trace.is_whole):
            trace = Trace(self.replayer, inputs)
        self._traces[inputs] = trace
        if len(self._traces) > _MOST_TRACES:
            del self._traces[next(iter(self._traces))]
        return trace
