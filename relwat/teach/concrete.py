"""Records a concrete run by stepping its machine."""

from __future__ import annotations

from typing import Any, cast

from interp.domain import Domain
from interp.machine import Machine
from interp.memory import Memory
from interp.store import Value
from relwat.teach.frames import capture
from relwat.teach.recording import Accessed, Happening, Recording, State
from relwat.teach.snapshots import RunSnapshot, UndoLog
from wat.errors import WasmError

_MOST_BYTES = 2**22  # that a run may overwrite while it is recorded


class _TooMuch(Exception):
    """The running instruction would overwrite more than can be remembered."""


def record_run(machine: Machine, title: str, steps: int) -> tuple[Recording, WasmError | None]:
    """Run a machine for at most so many steps, and return the error that ended it, if any.

    The recording reads the live memory, so it is good only until the machine goes on.
    """
    domain, spy = machine.domain, _Spy(machine.domain)
    state = State(capture(machine), RunSnapshot(spy.log, 0), {}, None)
    recording = Recording(title, machine.frames[0].code.function, state)
    recording.root.first = machine.steps
    if machine.steps:
        recording.root.first += 1
        recording.initial_globals = {row: domain.contents(row)[0] for row in recording.initial_globals}
    else:
        recording.add(recording.root, "start", None, state, ())
    machine.domain = cast(Domain, spy)
    try:
        return recording, _step(machine, spy, recording, steps)
    finally:
        machine.domain = domain


def _step(machine: Machine, spy: _Spy, recording: Recording, steps: int) -> WasmError | None:
    trail = recording.root
    for _ in range(steps):
        op, state, spy.events = machine.next_op, trail.state, []
        try:
            machine.step()
        except _TooMuch:
            machine.unstep()
            recording.stopped = "the run writes too much memory"
            return None
        except WasmError as error:
            error.location = error.location or machine.frame.location
            recording.add(trail, op.rule.name, op, state, ())
            recording.end(trail, f"trapped: {error.message}")
            return error
        memories = RunSnapshot(spy.log, spy.log.length) if spy.events else state.memories
        recording.add(trail, op.rule.name, op, state.after(op, machine, memories, None), spy.events)
        if not machine.frames:
            recording.end(trail, "returned")
            return None
    recording.stopped = "the run is long"
    return None


class _Spy:
    """Stands before a concrete domain, and notes its accesses to memory."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._written = 0
        self.log = UndoLog(domain)
        self.events: list[Happening] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._domain, name)

    def load(self, memory: Memory, address: int, offset: int, size: int) -> Value:
        value = self._domain.load(memory, address, offset, size)
        self.events.append(Accessed(memory, address + offset, size, value, False))
        return value

    def store(self, memory: Memory, address: int, offset: int, size: int, value: int) -> None:
        self._writing(memory, address + offset, size, value % 256**size)
        self._domain.store(memory, address, offset, size, value)

    def fill(self, memory: Memory, address: int, count: int, byte: int) -> None:
        self._writing(memory, address, count, byte)
        self._domain.fill(memory, address, count, byte)

    def copy(self, memory: Memory, address: int, source: Memory, start: int, count: int) -> None:
        self._writing(memory, address, count, None)
        self._domain.copy(memory, address, source, start, count)

    def write(self, memory: Memory, address: int, data: bytes) -> None:
        self._writing(memory, address, len(data), None)
        self._domain.write(memory, address, data)

    def _writing(self, memory: Memory, address: int, count: int, value: int | None) -> None:
        self._written += count
        if self._written > _MOST_BYTES:
            raise _TooMuch
        self.log.save(memory, address, count)
        self.events.append(Accessed(memory, address, count, value, True))
