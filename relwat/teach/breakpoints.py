"""The stepper's breakpoints. They last from one run to the next."""

from __future__ import annotations

import os

from relwat.teach.captions import Captions
from relwat.teach.narration import Narrator
from relwat.teach.prompt import BadCommand
from relwat.teach.recording import Step


class Breakpoints:
    def __init__(self) -> None:
        self._set: list[str] = []

    def add(self, where: str, narrator: Narrator) -> int:
        """Set a breakpoint, and say how often a recording reaches it."""
        if where not in self._set:
            self._set.append(where)
        return sum(_reaches(step, where, narrator.captions) for step in narrator.recording)

    def delete(self, where: str | None) -> None:
        if where is not None and where not in self._set:
            raise BadCommand(f"there is no breakpoint at {where}")
        self._set = [other for other in self._set if where not in (None, other)]

    def listed(self) -> list[str]:
        return [f"breakpoint at {where}" for where in self._set] or ["there are no breakpoints"]

    def before(self, step: Step, captions: Captions) -> str | None:
        """What to say on stopping before a step; None if there is no breakpoint."""
        where = next((where for where in self._set if _reaches(step, where, captions)), None)
        return where and f"breakpoint at {where}; next: {captions.of(step).instruction}"


def _reaches(step: Step, where: str, captions: Captions) -> bool:
    """Whether a step enters a function, runs the instruction at an offset, or is the first on a line."""
    if not step.is_instruction:
        return False
    frame, place = step.before.top, captions.of(step).place
    if not frame.pc and where.removeprefix("$") in (place.function, frame.code.function.name):
        return True
    if place.offset is not None and where.lower() == hex(place.offset):
        return True
    file, _, line = where.rpartition(":")
    if line != str(place.line) or file not in ("", place.file, os.path.basename(place.file)):
        return False
    return (
        not frame.pc
        or captions.at(frame.code, frame.code.ops[frame.pc - 1]).place.line != place.line
        or (step.rule == "repeat")
    )
