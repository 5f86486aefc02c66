"""The ranges of memory that a loop writes at symbolic addresses. It leaves all else alone."""

from __future__ import annotations

from collections.abc import Iterator

from interp.code import Loop
from interp.memory import Memory
from relse.memory import Forgotten
from relse.path import Path
from relse.ranges import Ranges
from relse.terms import OPAQUE, Input, Origin


class Regions:
    """Of one memory."""

    def __init__(self, entry: Path, loop: Loop, memory: Memory) -> None:
        self._memory = memory
        self.public = Ranges()  # where both runs write the same, so that a byte is equal or as it was
        self.secret = Ranges()  # where anything may be

        def unknown(name: str, width: int, secret: bool) -> Input:
            return entry.terms.fresh(name, width, secret, Origin.LOOP, loop)

        self._public, self._mask = unknown("written", 8, False), unknown("is_written", 1, False)
        self._secret = unknown("memory", 8, True) if entry.attempt.plan.exact else OPAQUE

    def forget(self, path: Path) -> None:
        view = path.state.memories[self._memory]
        for start, stop in self.public - self.secret:
            view.append(Forgotten(start, stop - start, start, stop - 1, self._public, self._mask))
        for start, stop in self.secret:
            view.append(Forgotten(start, stop - start, start, stop - 1, self._secret))

    def cover(self, head: Path, back: Path) -> bool:
        """Grow to hold all that a round has written; and say whether that was needed."""
        grown = False
        for write in back.state.memories[self._memory].log[len(head.state.memories[self._memory].log) :]:
            span = write.low, write.high + 1
            if span[0] >= span[1] or self.secret.covers(*span):
                continue
            if write.secret:
                self.secret, grown = self.secret | [span], True
            elif not (self.public | self.secret).covers(*span):
                self.public, grown = self.public | [span], True
        return grown

    def describe(self) -> Iterator[str]:
        if self.public - self.secret:
            yield f"memory[{self.public - self.secret}] is as on entry, or the same in both runs"
        if self.secret:
            yield f"memory[{self.secret}] may differ"
