"""The order in which paths are followed."""

from __future__ import annotations

import math
from bisect import bisect_right, insort
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from relse.explore.rounds import Region
from relse.state import Path
from relse.state.liveness import Liveness
from wat.record import NamedTuple

_MOST_WAITING = 128  # With more, some are followed to their end, or an endless loop would hide the rest.


class Schedule(Protocol):
    def __len__(self) -> int: ...

    def add(self, path: Path | None, forks: Sequence[Path] = ()) -> None:
        """A path that is to go on, if there is one, and those that it has just forked off."""

    def take(self) -> tuple[Path, Region | None]:
        """The path to follow next. Once it leaves the region, another is to have its turn."""


class DepthFirst:
    """Each path to its end, as in the paper."""

    def __init__(self) -> None:
        self._paths: deque[Path] = deque()
        self._running: Path | None = None
        self._older = 0  # how many were waiting when the running one began

    def __len__(self) -> int:
        return len(self._paths)

    def add(self, path: Path | None, forks: Sequence[Path] = ()) -> None:
        self._paths.extend(forks)
        if path and path is self._running and _repeats(path):
            # What this round forked off goes first, or an endless loop would hide the rest.
            self._paths.insert(self._older, path)
        elif path:
            self._paths.append(path)

    def take(self) -> tuple[Path, Region | None]:
        path = self._paths.pop()
        if path is not self._running:
            self._running, self._older = path, len(self._paths)
        return path, None


class BreadthFirst:
    """The paths take turns at each fork."""

    def __init__(self) -> None:
        self._paths: deque[Path] = deque()

    def __len__(self) -> int:
        return len(self._paths)

    def add(self, path: Path | None, forks: Sequence[Path] = ()) -> None:
        self._paths.extend(forks)
        if path and forks:
            self._paths.append(path)
        elif path:
            self._paths.appendleft(path)

    def take(self) -> tuple[Path, Region | None]:
        return self._paths.popleft(), None


class _Waiting(NamedTuple):
    position: tuple[float, ...]
    arrived: bool  # If not, it is a fork that has yet to run its instruction again.
    path: Path


class InStep:
    """The path that is furthest behind goes first, so that paths meet where control flow does."""

    def __init__(self, join: Callable[[list[Path]], list[Path]], liveness: Liveness) -> None:
        self._join, self._liveness = join, liveness
        self._waiting: list[_Waiting] = []  # in order
        self._leaving: list[Path] = []  # those at the first position that could not be joined
        self._alone: Path | None = None  # the only path, whose position nobody needs

    def __len__(self) -> int:
        return len(self._waiting) + len(self._leaving) + (self._alone is not None)

    def add(self, path: Path | None, forks: Sequence[Path] = ()) -> None:
        if not (forks or len(self)):
            self._alone = path
            return
        for other in (self._alone, path, *forks):
            if other:
                entry = _Waiting(_position(other), other not in forks, other)
                insort(self._waiting, entry, key=lambda waiting: waiting[:2])
        self._alone = None

    def take(self) -> tuple[Path, Region | None]:
        waiting = self._waiting
        if self._alone:
            path, self._alone = self._alone, None
            return path, None
        if len(waiting) > _MOST_WAITING:
            return waiting.pop().path, None
        if not self._leaving:
            first = waiting[0]
            together = bisect_right(waiting, first[:2], key=lambda other: other[:2]) if first.arrived else 1
            paths = [other.path for other in waiting[:together]]
            del waiting[:together]
            self._leaving = self._join(paths) if together > 1 else paths
        path = self._leaving.pop(0)
        return path, self._horizon(path)

    def _horizon(self, path: Path) -> Region | None:
        """As far as a path can go before it may meet another."""
        if not (self._leaving or self._waiting):
            return None
        if not self._leaving:
            pairs = zip(_position(path), self._waiting[0].position, strict=False)
            for depth, (own, other) in enumerate(pairs, 1):
                if own != other:
                    return Region(None, depth, 0, math.ceil(other))
        frame = path.machine.frame  # Another path is here too.
        meetings = self._liveness.meetings(frame.code)
        return Region(None, len(path.machine.frames), 0, meetings[bisect_right(meetings, frame.pc)])


def _repeats(path: Path) -> bool:
    """Whether a path has just jumped back to a loop."""
    loop = path.machine.next_op.loop
    return loop is not None and path.machine.frame.pc != loop.entry


def _position(path: Path) -> tuple[float, ...]:
    """How far a path has come in each frame. A call, or an ended round, is just before what follows it."""
    *callers, frame = path.machine.frames
    loop = path.machine.next_op.loop
    return (
        *(caller.pc - 0.5 for caller in callers),
        loop.end - 0.25 if loop and _repeats(path) else frame.pc,
    )
