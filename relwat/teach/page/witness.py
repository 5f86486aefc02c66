"""Replays the two runs of a leak's witness on the concrete machine, and records how they come to part."""

from __future__ import annotations

import time

from relse.results import Witness
from relse.watchdog import LimitReached, Watchdog
from relse.witness.record import machine_at
from relwat.teach.concrete import record_run
from relwat.teach.recording import Recording
from relwat.teach.subject import Subject


def replay(
    subject: Subject, witness: Witness, steps: int, deadline: float
) -> tuple[Recording, Recording] | None:
    """The last so many steps of each run, ending with the leak. None if that takes until the deadline."""
    request, options = subject.request, subject.options
    problem = request.problem(options)
    skipped = max(witness.steps + 1 - steps, 0)
    recordings = []
    for run in (witness.left, witness.right):
        watchdog = Watchdog(deadline - time.monotonic(), options.memory_limit)
        try:
            machine = machine_at(problem, run, skipped, watchdog)
        except LimitReached:
            return None
        watchdog.lift()
        recordings.append(record_run(machine, request.entry, witness.steps + 1 - skipped)[0])
    left, right = recordings
    return (left, right) if left.trails and right.trails else None
