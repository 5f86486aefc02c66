"""Solvers in child processes race for an answer: the first one wins, and the others are stopped."""

from __future__ import annotations

import select
import time
from collections.abc import Iterable, Mapping

from relse.solver.query import Answer, GaveUp
from relse.solver.script import Script
from relse.solver.worker import Worker

# Each solver runs this many seconds before the next one joins. A loser must be started anew, which costs
# more than most queries do, so the last winner first gets the chance to answer alone.
HEAD_START = 0.25


class Race:
    def __init__(self, commands: Mapping[str, list[str]], memory: int) -> None:
        """A race among these programs, by name. Each may use `memory` bytes."""
        self._commands = commands
        self._memory = memory
        self._order = list(commands)  # the last winner first
        self._workers: dict[str, Worker] = {}

    def run(self, script: Script, deadline: float) -> tuple[str | None, Answer]:
        """The winner and its answer; or None, and what became of each solver."""
        waiting, running = list(self._order), list[str]()
        failures: dict[str, str] = {}
        next_start = 0.0
        try:
            while (waiting or running) and (now := time.monotonic()) < deadline:
                if waiting and (now >= next_start or not running):
                    name, next_start = waiting.pop(0), now + min(HEAD_START, (deadline - now) / 8)
                    running.append(name)
                    try:
                        self._worker(name).ask(script)
                    except OSError as error:
                        failures[running.pop()] = f"could not be started: {error.strerror}"
                        continue
                for name, answer in self._poll(running, (next_start if waiting else deadline) - now):
                    if not isinstance(answer, GaveUp):
                        running.remove(name)
                        self._order.sort(key=lambda other: other != name)
                        return name, answer
                    self._stop([name])
                    running.remove(name)
                    failures[name] = answer.reason
        finally:
            self._stop(running)
        reasons = (f"{name} {failures.get(name, 'ran out of time')}" for name in self._commands)
        return None, GaveUp("; ".join(reasons))

    def _worker(self, name: str) -> Worker:
        if name not in self._workers:
            self._workers[name] = Worker(self._commands[name], self._memory)
        return self._workers[name]

    def _poll(self, names: list[str], seconds: float) -> list[tuple[str, Answer]]:
        """Wait until one of these solvers can be written to or read from; return the answers completed."""
        workers, poll = {name: self._workers[name] for name in names}, select.poll()
        for worker in workers.values():
            poll.register(worker.output, select.POLLIN)
            if worker.unsent:
                poll.register(worker.input, select.POLLOUT)
        ready = dict(poll.poll(1000 * max(0, min(seconds, 1))))
        answers = []
        for name, worker in workers.items():
            if worker.input in ready:
                worker.send()
            if worker.output in ready and (answer := worker.receive()) is not None:
                answers.append((name, answer))
        return answers

    def _stop(self, names: Iterable[str]) -> None:
        workers = [self._workers.pop(name) for name in names if name in self._workers]
        for worker in workers:
            worker.dismiss()
        for worker in workers:
            worker.stop()

    def close(self) -> None:
        self._stop(list(self._workers))
