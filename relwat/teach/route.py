"""Moving about in the tree of a recording."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter

from relwat.teach.recording import Recording, Step, Trail


def route(trail: Trail) -> list[Step]:
    """The kept steps of a whole path, from the start of the run."""
    parts = [trail.steps]
    while trail.parent:
        parts.append(trail.parent.steps[: position(trail.parent.steps, trail.first)])
        trail = trail.parent
    return [step for part in reversed(parts) for step in part]


def position(steps: list[Step], number: int) -> int:
    """Where the step of that number is, or else the next one that was kept."""
    return bisect_left(steps, number, key=attrgetter("number"))


class Cursor:
    """A step, on a chosen path. Forward, the end of one path leads on to the fork where the next begins."""

    def __init__(self, recording: Recording) -> None:
        self._trails = recording.trails
        self.trail = recording.root
        self._route = route(self.trail)
        self._index = 0

    @property
    def step(self) -> Step:
        return self._route[self._index]

    @property
    def upcoming(self) -> Step | None:
        """The next step on this path."""
        return self._route[self._index + 1] if self._index + 1 < len(self._route) else None

    def choose(self, trail: Trail, number: int) -> None:
        """Go to a step of a path, or to the nearest one that there is."""
        self.trail, self._route = trail, route(trail)
        self._index = min(position(self._route, number), len(self._route) - 1)

    def back(self, count: int) -> None:
        self._index = max(self._index - count, 0)

    def onward(self) -> Iterator[Step]:
        """Move forward, a step for each one that is taken from this."""
        while self.upcoming:
            self._index += 1
            yield self.step
        for trail in self._trails[self._trails.index(self.trail) + 1 :]:
            self.choose(trail, trail.first)
            yield self.step
            while self.upcoming:
                self._index += 1
                yield self.step
