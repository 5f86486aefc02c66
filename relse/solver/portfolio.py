"""Decides who answers a query: Z3 in this process if it is small and easy, else a race among solvers."""

from __future__ import annotations

import os
import time
from collections import Counter
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from relse.solver import backends
from relse.solver.query import Answer, GaveUp, Query

if TYPE_CHECKING:
    from relse.solver.encoding import Encoder
    from relse.solver.local import LocalZ3
    from relse.solver.race import Race
    from relse.solver.script import Script

# docs/solvers.md says how these were measured.
SIZE_THRESHOLD = 4_000  # gates, past which a query goes straight to the race
LOCAL_SECONDS = 0.1  # after which Z3 counts as slow

_PROGRAM_MIB = 256  # of address space, which a solver needs before it has read anything


class Solver:
    """Answers the queries of one analysis. Nothing is imported or started before a query needs it."""

    def __init__(
        self, name: str | None = None, dump_queries: str | None = None, memory_limit: int = 4096
    ) -> None:
        """Use the named solver alone, or else all installed ones. A child may use `memory_limit` MiB."""
        name = backends.resolve_solver(name or backends.PORTFOLIO)
        self._names = backends.SOLVERS if name == backends.PORTFOLIO else (name,)
        self._folder = dump_queries
        self._numbers = count(1)
        self._memory = (memory_limit + _PROGRAM_MIB) << 20
        self.answered_by: Counter[str] = Counter()

    def solve(self, query: Query, seconds: float) -> Answer:
        """Answer within about that time, encoding included."""
        deadline = time.monotonic() + seconds
        try:
            script = self._encoder.encode(query, deadline)
        except TimeoutError:
            return GaveUp("time ran out while the query was being encoded")
        if self._folder is not None:
            try:
                self._dump(script, self._folder)
            except OSError as error:
                return GaveUp(f"the query could not be written to {self._folder}: {error.strerror}")
        name, answer = self._decide(script, deadline)
        if name:
            self.answered_by[name] += 1
        return answer

    def _decide(self, script: Script, deadline: float) -> tuple[str | None, Answer]:
        can_race, left = os.name == "posix", deadline - time.monotonic()
        if not can_race or ("z3" in self._names and script.size <= SIZE_THRESHOLD and left > 0):
            answer = self._local.solve(script, min(left, LOCAL_SECONDS) if can_race else left)
            if not isinstance(answer, GaveUp):
                return "z3", answer
            if not can_race:
                return None, GaveUp(f"z3 {answer.reason}")
        return self._race.run(script, deadline)

    def _dump(self, script: Script, folder: str) -> None:
        """Take the next free number, so that analyses can share a folder and nothing is overwritten."""
        os.makedirs(folder, exist_ok=True)
        for number in self._numbers:
            try:
                with open(os.path.join(folder, f"query-{number:06}.smt2"), "x", encoding="ascii") as file:
                    file.write(script.standalone())
                return
            except FileExistsError:
                continue

    @cached_property
    def _encoder(self) -> Encoder:
        from relse.solver.encoding import Encoder

        return Encoder()

    @cached_property
    def _local(self) -> LocalZ3:
        from relse.solver.local import LocalZ3

        return LocalZ3()

    @cached_property
    def _race(self) -> Race:
        from relse.solver.race import Race

        commands = {name: command for name in self._names if (command := backends.command(name))}
        return Race(commands, self._memory)

    def close(self) -> None:
        """Stop all child processes, and let go of the formulas."""
        started = vars(self)
        started.pop("_encoder", None)
        for part in ("_race", "_local"):
            if part in started:
                started.pop(part).close()
