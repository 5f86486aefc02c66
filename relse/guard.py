"""The limits on the time and memory of one analysis."""

from __future__ import annotations

import math
import mmap
import sys
import time
from collections.abc import Callable
from dataclasses import replace

from relse.options import Options

_INTERVAL = 0.1  # seconds between looks at the memory in use


class LimitReached(Exception):
    """Ends the whole analysis. The message gives the cause and what to try."""


class Guard:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._start = time.monotonic()
        self._next_look = self._start + _INTERVAL
        self._baseline = _resident_bytes()
        self.report: Callable[[], None] = lambda: None  # called at each look

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return self._options.timeout - self.elapsed

    def check(self) -> None:
        """Raise LimitReached if a limit is passed. Cheap enough to call often."""
        now = time.monotonic()
        if now - self._start > self._options.timeout:
            raise LimitReached(
                f"the time limit of {self._options.timeout:g} s was reached; "
                "raise --timeout, or narrow the inputs"
            )
        if now < self._next_look:
            return
        self._next_look = now + _INTERVAL
        if _resident_bytes() - self._baseline > self._options.memory_limit << 20:
            raise LimitReached(
                f"the memory limit of {self._options.memory_limit} MiB was reached; "
                "raise --memory-limit, or narrow the inputs"
            )
        self.report()

    def lift(self) -> None:
        """The analysis is over. A listener that goes on reading its terms is under no limit."""
        self._options, self._next_look = replace(self._options, timeout=math.inf), math.inf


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
