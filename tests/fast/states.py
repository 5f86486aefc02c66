"""Analyses a program, and describes all that its first attempt has come to."""

import pytest

import relwat
from interp.store import Global
from relse.explore.explorer import Explorer
from relse.explore.fast import FastLane
from relse.problem import Problem
from relse.refine.attempt import Attempt
from relse.terms.known_bits import bits_of
from relse.terms.references import is_number

BYTES = 320  # The programs use no more.


class _FirstAttemptOver(BaseException):
    pass


def _bits(value):
    return bits_of(value)[:3] if is_number(value) else None


def _describe(path, instance):
    store = path.store
    views = [store.memories[memory] for memory in instance.memories]
    secrets = [view.secret_in(0, BYTES) for view in views]
    writers = {
        (left.writer.location.line, address)
        for left in (store.writers.remains() if store.writers else ())
        for start, stop in ([(-1, 0)] if isinstance(left.place, Global) else left.addresses)
        for address in range(start, stop)
        if address < 0 or address in secrets[instance.memories.index(left.place)]
    }
    return {
        "steps": path.machine.steps,
        "results": list(map(_bits, path.machine.results)),
        "globals": [_bits(store.contents(variable)[0]) for variable in instance.globals],
        "memory": [[_bits(view.load(address, 1)) for address in range(BYTES)] for view in views],
        "writers": writers,
        "approximate": path.approximate,
    }


def _only_stop_endless_runs(attempt, waiting):
    """The real budgets depend on how much was stepped, and so would stop the two ways at different places."""
    if attempt.tally.steps > 500_000:
        pytest.skip("the first attempt does not end by itself")


def _wanting_callers(initialise):
    def wanting(problem, *args):
        initialise(problem, *args)
        problem.setup = problem.setup._replace(wants_callers=True)

    return wanting


def outcome(text, inputs, lane=True, callers=False, **options):
    """The states in which the paths end, the counts of checks, and the places of suspects and notes."""
    ends, counts, end, run = [], [], Explorer.end, Attempt.run

    def note_end(self, path, *how):
        ends.append(_describe(path, self._setting.problem.function.instance))
        end(self, path, *how)

    def run_once(self):
        run(self)
        tally, findings = self.tally, self.findings
        noted = {(kind, place.line) for kind, places in findings.unobserved.items() for place in places}
        suspected = {(kind, place.line) for place, kind in findings.suspected}
        counts.extend(
            [tally.steps, tally.concrete_checks, +tally.settled, noted, suspected, findings.touched]
        )
        counts.append(
            {
                tuple(site.location.line for site in stack)
                for found in findings.stacks.values()
                for stack in found
            }
        )
        raise _FirstAttemptOver

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Explorer, "end", note_end)
        patch.setattr(Attempt, "run", run_once)
        patch.setattr(Attempt, "_pace", _only_stop_endless_runs)
        if callers:
            patch.setattr("relse.check.findings.MOST_STACKS", 10**6)
            patch.setattr(Problem, "__init__", _wanting_callers(Problem.__init__))
        if not lane:
            patch.setattr(FastLane, "_run_in_lane", lambda self, path, bounds: True)
        with pytest.raises(_FirstAttemptOver):
            relwat.loads(text).analyse("main", *inputs, options=relwat.Options(blank="zero", **options))
    return ends, counts
