"""The limits on the time and memory of one analysis."""

from __future__ import annotations

import math
import mmap
import sys
import time
from collections.abc import Callable

from relse.results import Doubt, MemoryLimit, TimeLimit

_INTERVAL = 0.1  # seconds between looks at the memory in use
_ROOM = 32 << 20


class LimitReached(Exception):
    """Ends the whole analysis."""

    def __init__(self, cause: Doubt) -> None:
        self.cause = cause


class Watchdog:
    def __init__(self, seconds: float, mebibytes: int) -> None:
        self.deadline = seconds  # may be moved closer, to keep time for something that comes after
        self._seconds, self._mebibytes = seconds, mebibytes
        self._start = time.monotonic()
        self._next_look = self._start + _INTERVAL
        self._most_bytes = _resident_bytes() + (mebibytes << 20)
        self.report: Callable[[], None] = lambda: None  # called at each look

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return self.deadline - self.elapsed

    def check(self) -> None:
        """Raise LimitReached if a limit is passed. Cheap enough to call often."""
        now = time.monotonic()
        if now - self._start > self.deadline:
            raise LimitReached(TimeLimit(self._seconds))
        if now < self._next_look:
            return
        self._next_look = now + _INTERVAL
        if _resident_bytes() > self._most_bytes:
            raise LimitReached(MemoryLimit(self._mebibytes))
        self.report()

    def make_room(self) -> None:
        """Allow a little more memory than is in use, for the replays of suspects that have been found."""
        self._most_bytes = _resident_bytes() + _ROOM

    def lift(self) -> None:
        """The analysis is over. A listener that goes on reading its terms is under no limit."""
        self.deadline = self._next_look = math.inf


def _resident_bytes() -> int:
    """The memory that this process holds; its peak where that is not known, and 0 where neither is."""
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * mmap.PAGESIZE
    except OSError:
        if sys.platform == "win32":
            return 0
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
