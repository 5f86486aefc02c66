"""Where the time of an analysis goes, as sampled whenever the watchdog looks."""

from __future__ import annotations

from collections import defaultdict

from interp.frame import Frame
from relse.results import Hotspot
from wat.source import Location


class Hotspots:
    def __init__(self) -> None:
        self._seconds: defaultdict[tuple[str, Location | None, Location | None], float] = defaultdict(float)
        self._last = 0.0

    def sample(self, now: float, frames: list[Frame], suspect: Location | None) -> None:
        """Put the time since the last sample down to a suspect, or else to where a path is."""
        self._seconds[("", None, suspect) if suspect else (*_innermost_loop(frames), None)] += (
            now - self._last
        )
        self._last = now

    def worst(self) -> Hotspot | None:
        if not self._last:
            return None
        place = max(self._seconds, key=lambda place: self._seconds[place])
        return Hotspot(*place, self._seconds[place] / self._last) if any(place) else None


def _innermost_loop(frames: list[Frame]) -> tuple[str, Location | None]:
    """The loop around a path, in its own function or else in a caller, with the name of that function."""
    for frame in reversed(frames):
        for op in reversed(frame.code.ops[: frame.pc + 1]):
            if op.loop and frame.pc <= op.loop.end:
                return frame.code.function.name, op.loop.location
    return frames[-1].code.function.name if frames else "", None
