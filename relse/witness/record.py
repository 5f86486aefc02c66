"""Two replayed runs, as the plain data of a witness."""

from __future__ import annotations

from interp.store import Value
from relse.problem import Problem
from relse.ranges import Ranges
from relse.results import MemoryBytes, Run, Witness
from relse.terms import Key, Origin, Term, Valuation
from relse.witness.replay import Divergence
from relse.witness.replay_domain import ReplayDomain


def witness(problem: Problem, divergence: Divergence) -> Witness:
    left, right = (_run(problem, *side) for side in zip(divergence.runs, divergence.observed, strict=True))
    return Witness(left, right, divergence.steps)


def _run(problem: Problem, run: ReplayDomain, observed: object) -> Run:
    memories: dict[int, dict[int, int]] = {}
    for (input, address), value in run.read.items():
        if address is not None:
            memories.setdefault(problem.policy(input.owner).index, {})[address] = value
    return Run(
        args=tuple(arg if type(arg) is int else repr(arg) for arg in run.args),
        memory=tuple(
            MemoryBytes(index, start, bytes(content[address] for address in range(start, stop)))
            for index, content in sorted(memories.items())
            for start, stop in Ranges((address, address + 1) for address in content)
        ),
        host_results=tuple(
            (input.label, value) for (input, _), value in run.read.items() if input.origin is Origin.HOST
        ),
        observed=_spelled(observed),
    )


def _spelled(observed: object) -> str:
    if isinstance(observed, tuple):
        return ", ".join(map(_spelled, observed))
    return hex(observed) if isinstance(observed, int) else str(observed)


def responsible(value: Value, divergence: Divergence) -> list[Key]:
    """The secrets that the runs read and the value mentions; if it does not say, those they differ in."""
    left, right = (run.read for run in divergence.runs)
    if type(value) is Term:
        mentioned = [
            key for read in (left, right) for key in Valuation(read).inputs_of(value) if key[0].secret
        ]
        read = [key for key in mentioned if key in left or key in right]
        if read and not any(key[0].origin is Origin.LOOP for key in mentioned):
            return read
    return [key for key in left if left[key] != right.get(key, left[key])]
