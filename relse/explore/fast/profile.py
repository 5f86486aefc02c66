"""What kinds of value each instruction has met while it was stepped. Its translation is written for those."""

from __future__ import annotations

from collections import Counter
from typing import Final

from interp.code import Code, Op

_MOST_SURPRISES = 4  # A function that has been translated again so often is written for any values.


class Seen:
    """Bits. They are plain ints, because an `enum.Flag` would take as long as the rest of a step."""

    INTS: Final = 1
    OTHERS: Final = 2
    LOOK_UPS: Final = 4  # loads at a secret address
    ALL: Final = 7


class Profile:
    def __init__(self) -> None:
        self.op: Op | None = None  # the one that is being stepped
        self.surprised: list[Code] = []  # Their translations assumed less than has now been seen.
        self._seen: dict[Op | None, int] = {}
        self._assumed: dict[Op | None, Code] = {}
        self._surprises: Counter[Code] = Counter()

    def note(self, bit: int) -> None:
        seen = self._seen.get(self.op, 0)
        if not seen & bit:
            self._seen[self.op] = seen | bit
            if code := self._assumed.get(self.op):
                self._surprises[code] += 1
                self.surprised.append(code)
                for op in code.ops:
                    self._assumed.pop(op, None)

    def expect(self, code: Code, op: Op) -> int:
        """The bits that a translation is to be written for, which are none if it was never stepped."""
        if self._surprises.get(code, 0) >= _MOST_SURPRISES:
            return Seen.ALL
        return self._seen.get(op, 0)

    def assume(self, code: Code, op: Op) -> None:
        """A translation hands back, or is slow, if this instruction meets anything else."""
        self._assumed[op] = code
