"""What kinds of value each instruction has met while it was stepped. Its translation is written for those."""

from __future__ import annotations

from collections import Counter
from typing import Final

from interp.code import Code, Op

_MOST_SURPRISES = 4  # A function that has been translated again so often is written for any values.
# Translating a long function for mixed values costs as much as stepping it so many times.
_LONG, _PATIENCE = 2000, 12


class Seen:
    """Bits. They are plain ints, because an `enum.Flag` would take as long as the rest of a step."""

    INTS: Final = 1
    OTHERS: Final = 2
    LOOK_UPS: Final = 4  # loads at a secret address
    ALL: Final = 7


class Profile:
    def __init__(self) -> None:
        self.op: Op | None = None  # the one that is being stepped
        self._seen: dict[Op | None, int] = {}
        self._assumed: dict[Op, int] = {}
        self._surprises: Counter[Code] = Counter()
        self._put_up_with: Counter[Code] = Counter()

    def note(self, bit: int) -> None:
        self._seen[self.op] = self._seen.get(self.op, 0) | bit

    def expect(self, code: Code, op: Op) -> int:
        """The bits that a translation is to be written for, which are none if it was never stepped."""
        if self._surprises.get(code, 0) >= _MOST_SURPRISES:
            return Seen.ALL
        return self._seen.get(op, 0)

    def assume(self, op: Op) -> None:
        """A translation hands back if this instruction meets anything else than it has so far."""
        self._assumed[op] = self._seen.get(op, 0)

    def was_surprise(self, code: Code, op: Op) -> bool:
        """Whether an instruction that was handed back, and then stepped, calls for a new translation."""
        if op not in self._assumed or self._assumed[op] == self._seen.get(op, 0):
            return False
        self._put_up_with[code] += 1
        if len(code.ops) >= _LONG and self._put_up_with[code] < _PATIENCE:
            return False
        self._surprises[code] += 1
        for other in code.ops:
            self._assumed.pop(other, None)
        return True
