"""Ways to run the command: in this process, in a capped process of its own, and on a terminal."""

import io
import json
import os
import pty
import resource
import select
import subprocess
import sys
from typing import NamedTuple

import pytest

from relwat.cli import main
from tests.outside import ROOT

COMMAND = [sys.executable, "-m", "relwat"]
PATIENCE = 120  # seconds of waiting, on a busy machine


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory, and an environment without the user's preferences."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("RELWAT_HISTORY", str(tmp_path / "history"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return tmp_path


@pytest.fixture
def cli(folder, capsys, monkeypatch):
    def run(*args, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as exit:
            status = exit.code
        done = Done(status, *capsys.readouterr())
        assert "internal error" not in done.err
        return done

    return run


@pytest.fixture
def spawn(folder):
    """Starts the command with at most 1 GiB of address space and 30 s of processor time."""
    processes = []

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    def start(*args, **streams):
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            **streams,
        }
        processes.append(subprocess.Popen([*COMMAND, *args], preexec_fn=cap, text=True, **streams))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def capped(spawn):
    def run(*args):
        process = spawn(*args)
        out, err = process.communicate(timeout=PATIENCE)
        assert "Traceback" not in err and "internal error" not in err
        return Done(process.returncode, out, err)

    return run


class Screen:
    """The other end of the command's terminal."""

    def __init__(self, spawn, args):
        self.fd, theirs = pty.openpty()
        self.process = spawn(*args, stdin=theirs, stdout=theirs, stderr=theirs)
        os.close(theirs)
        self.unread = b""

    def type(self, keys):
        os.write(self.fd, keys.encode())

    def interrupt(self, number):
        """Signal until there is a reaction, as `input` misses a signal just before it waits for a key."""
        for _ in range(10):
            self.process.send_signal(number)
            if select.select([self.fd], [], [], 5)[0]:
                return

    def until(self, text):
        """What is shown up to and including the text."""
        while text.encode() not in self.unread:
            assert select.select([self.fd], [], [], PATIENCE)[0], self.unread
            try:
                self.unread += os.read(self.fd, 4096)
            except OSError:
                pytest.fail(f"the command ended before {text!r}, after {self.unread!r}")
        shown, found, self.unread = self.unread.partition(text.encode())
        return (shown + found).decode()


@pytest.fixture
def terminal(spawn):
    screens = []

    def start(*args):
        screens.append(Screen(spawn, args))
        return screens[-1]

    yield start
    for screen in screens:
        os.close(screen.fd)
