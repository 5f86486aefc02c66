"""Host functions whose behaviour the analysis knows.

Any other host function may do anything, so reaching one makes the verdict `unknown`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto

from interp.errors import LinkError
from interp.memory import Memory
from interp.store import HostFunction, Value, default_value
from relse.terms import Input
from wat.ast import Level
from wat.record import NamedTuple
from wat.types import DefType


class Stub(HostFunction):
    """A host function that leaves the store alone and whose results do not depend on its arguments.

    Its numeric results are new inputs of the given level, or zero without one. Handing it a secret makes
    the verdict `unknown`, unless the user has vouched for it: then it is `trusted`, and there is a note.
    `run` is what concrete execution does; an analysis never calls it.
    """

    def __init__(
        self,
        type: DefType,
        name: str,
        level: Level | None = None,
        *,
        trusted: bool = False,
        run: Callable[..., Sequence[Value]] | None = None,
    ) -> None:
        super().__init__(type, name, run or self.zeros)
        self.level = level
        self.trusted = trusted

    def zeros(self, *args: Value) -> list[Value]:
        return [default_value(type) for type in self.signature.results]


class Missing(HostFunction):
    """An import that nobody supplied. Reaching it is an error, or an `unknown`, that gives the advice."""

    def __init__(self, type: DefType, name: str, advice: str) -> None:
        super().__init__(type, name, self._fail)
        self.complaint = f"the import {name} is missing; {advice}"

    def _fail(self, *args: Value) -> list[Value]:
        raise LinkError(self.complaint)


class Action(Enum):
    """What a primitive does. Unless it says otherwise, it takes an address and a length."""

    SECRET = auto()  # The bytes become any secret value, and count as a declared range.
    PUBLIC = auto()  # They become any public value.
    FILL_SECRET = auto()  # They become any secret value, as if the calling instruction had written them.
    DECLASSIFY = auto()  # They keep their value, and only pairs of runs that agree on it go on.
    ASSERT_PUBLIC = auto()  # It is a leak if they can differ.
    OUTPUT = auto()  # They are handed to the host, so it is a doubt if they can differ.
    HOLD_SECRET = auto()  # Until RELEASE, each write to them is followed by SECRET.
    HOLD_PUBLIC = (
        auto()
    )  # Until RELEASE, what is written to them becomes any value, but stays secret if it is.
    RELEASE = auto()  # It takes nothing.
    ASSUME = auto()  # It takes a condition, and only runs in which that is non-zero go on.
    EXIT = auto()  # It takes nothing. The run ends as if it had returned, and no handler can catch that.


class Primitive(HostFunction):
    """A host function that speaks to the analysis. It returns zeros, and under `invoke` does nothing else.

    Its addresses are in `memory`, or else in the first memory of its caller. If it `is_stub`, it stands in
    for a function of the host, and a witness has all the bytes that it gave, even those never read.
    """

    is_mark = False  # The program itself calls it, and not a harness.

    def __init__(
        self, type: DefType, name: str, action: Action, memory: Memory | None = None, *, is_stub: bool = False
    ) -> None:
        super().__init__(type, name, self.zeros)
        self.action = action
        self.memory = memory
        self.is_stub = is_stub

    def zeros(self, *args: Value) -> list[Value]:
        return [default_value(type) for type in self.signature.results]


class Draw(NamedTuple):
    """New inputs that a stub or a primitive has given to a path. Each draw links to the one before it."""

    function: HostFunction
    inputs: tuple[Input | None, ...]  # one for each result of a stub, or a function for bytes, and its mask
    previous: Draw | None
