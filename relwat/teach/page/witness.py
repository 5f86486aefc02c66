"""Replays the two runs of a leak's witness on the concrete machine, and records how they come to part."""

from __future__ import annotations

import time

from interp.machine import Machine
from relse.problem import Problem
from relse.results import Run, Witness
from relse.terms import Input, Key, Origin, Valuation
from relse.watchdog import Watchdog
from relse.witness.replay_domain import ReplayDomain
from relwat.teach.concrete import record_run
from relwat.teach.recording import Recording
from relwat.teach.subject import Subject

_MARGIN = 1000  # more steps than `advance` takes at once


def replay(
    subject: Subject, witness: Witness, steps: int, deadline: float
) -> tuple[Recording, Recording] | None:
    """The last so many steps of each run, ending with the leak. None if that takes until the deadline."""
    request, options = subject.request, subject.options
    problem = request.problem(options)
    skipped = max(witness.steps + 1 - steps, 0)
    recordings = []
    for run in (witness.left, witness.right):
        domain = ReplayDomain(
            problem, Watchdog(options.timeout, options.memory_limit), _inputs(run, problem), None
        )
        machine = Machine(domain)
        machine.call(request.function, domain.args)
        while machine.steps + _MARGIN < skipped:
            machine.advance()
            if time.monotonic() > deadline:
                return None
        while machine.steps < skipped:
            machine.step()
        recordings.append(record_run(machine, request.entry, witness.steps + 1 - skipped)[0])
    left, right = recordings
    return (left, right) if left.trails and right.trails else None


def _inputs(run: Run, problem: Problem) -> Valuation:
    """A byte that the run never reads is 0."""
    args = zip(problem.args, run.args, strict=True)
    memory = {
        (part.memory, part.address + i): byte for part in run.memory for i, byte in enumerate(part.bytes)
    }
    host_results = (value for _, value in run.host_results)

    def supply(key: Key) -> int:
        input, address = key
        if input.origin is Origin.HOST:
            return next(host_results, 0)
        return memory.get((problem.policy(input.owner).index, address or 0), 0)

    return Valuation({(arg, None): int(value) for arg, value in args if isinstance(arg, Input)}, supply)
