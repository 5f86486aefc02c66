"""A solver in a child process, spoken to in SMT-LIB without ever blocking."""

from __future__ import annotations

import fcntl
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from relse.solver.query import Answer, GaveUp
from relse.solver.script import Script

_WATCHDOG = [sys.executable, "-I", "-S", str(Path(__file__).with_name("watchdog.py"))]
_CHUNK = 1 << 16


class Worker:
    """Answers one query after another. `ask` starts one; `send` and `receive` move it on."""

    def __init__(self, command: list[str], memory: int) -> None:
        """Start a solver that may use `memory` bytes. Raises OSError if no process can be started."""
        # A descriptor below 3, free if a standard stream is closed, would be replaced in the child.
        ends = os.pipe()
        watched, lifeline = (fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 3) for end in ends)
        for end in ends:
            os.close(end)
        self._lifeline = os.fdopen(lifeline, "wb", buffering=0)
        try:
            # In a session of its own, Ctrl-C does not reach the solver, and all it starts can be killed.
            self._process = subprocess.Popen(
                [*_WATCHDOG, str(watched), str(memory), *command],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pass_fds=[watched],
                start_new_session=True,
            )
        finally:
            os.close(watched)
        assert self._process.stdin and self._process.stdout
        self._pipes = (self._process.stdin, self._process.stdout)
        self.input, self.output = (pipe.fileno() for pipe in self._pipes)
        os.set_blocking(self.input, False)
        self.unsent = memoryview(b"")
        self._received = bytearray()
        self._requests = 0

    def ask(self, script: Script) -> None:
        self._script, self._wants_model = script, False
        self._request(f"(reset)\n{script.standalone()}")

    def _request(self, commands: str) -> None:
        """The echo marks the end of the reply, so no reply can be taken for that to another request."""
        self._requests += 1
        self._received.clear()
        self.unsent = memoryview(f'{commands}(echo "end-{self._requests}")\n'.encode())

    def send(self) -> None:
        """To be called when `input` can be written."""
        try:
            self.unsent = self.unsent[os.write(self.input, self.unsent[:_CHUNK]) :]
        except BlockingIOError:
            pass
        except BrokenPipeError:  # `receive` will see that the solver is dead.
            self.unsent = self.unsent[:0]

    def receive(self) -> Answer | None:
        """To be called when `output` can be read. Returns the answer once it is complete."""
        chunk = os.read(self.output, _CHUNK)
        if not chunk:
            return GaveUp("crashed or ran out of memory")
        self._received += chunk
        if len(self._received) > _CHUNK + 1024 * len(self._script.reads):
            return GaveUp("printed without end")
        if not re.search(rb'\n"?end-%d"?\r?\n\Z' % self._requests, self._received[-40:]):
            return None
        reply = self._received.decode("ascii", "replace").rstrip().rpartition("\n")[0]
        if self._wants_model:
            return self._script.model(reply)
        answer = self._script.verdict(reply)
        if answer is None:
            self._wants_model = True
            self._request(self._script.get_values())
        return answer

    def dismiss(self) -> None:
        """Have the solver killed, without waiting for that."""
        # Closing the lifeline is not enough if a fork of this process holds it too.
        with suppress(OSError, ValueError), self._lifeline:
            self._lifeline.write(b".")

    def stop(self) -> None:
        """Kill the solver, and wait until it is gone."""
        self.dismiss()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        with suppress(ProcessLookupError, PermissionError):  # In case something has happened to the watchdog.
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for pipe in self._pipes:
            pipe.close()
