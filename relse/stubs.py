"""Host functions whose behaviour the analysis knows.

Any other host function may do anything, so reaching one makes the verdict `unknown`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from interp.errors import LinkError
from interp.store import HostFunction, Value, default_value
from wat.ast import Level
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
