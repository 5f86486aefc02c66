"""What the explorer and the treatment of loops say to each other."""

from __future__ import annotations

from typing import Protocol

from interp.code import Loop
from interp.frame import Frame
from relse.check import Ending
from relse.state import Path
from wat.record import NamedTuple


class Region(NamedTuple):
    """Some operations of the frame at a depth, and all that they call. It may be one entry into a loop."""

    loop: Loop | None
    depth: int
    first: int
    end: int

    def contains(self, frames: list[Frame]) -> bool:
        # A frame that is calling already points past the call.
        above = len(frames) - self.depth
        return above >= 0 and self.first <= frames[self.depth - 1].pc < self.end + (above > 0)


class Round:
    """What became of the paths through a loop's body."""

    def __init__(self) -> None:
        self.back: list[Path] = []  # at its start again
        self.exits: list[Path] = []
        self.ended = 0  # trapped or given up


class Rounds(Protocol):
    def round(self, path: Path, loop: Loop, until_fork: bool = False) -> Round:
        """Explore a loop's body once, from its start; or, with `until_fork`, while there is just one path."""

    def join(self, paths: list[Path]) -> list[Path]:
        """As few paths as cover some that are at one instruction."""

    def end(self, path: Path, ending: Ending) -> None: ...
