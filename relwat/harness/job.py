"""What the user wants checked, as the command and `relwat.check` both pass it on."""

from __future__ import annotations

from collections.abc import Sequence

from relwat.harness.syntax import Buffer, Call, Named, Setting, Step, StubRule, Word
from wat.record import NamedTuple


class Job(NamedTuple):
    path: str
    steps: Sequence[Step]
    stubs: Sequence[StubRule] = ()
    links: Sequence[Setting] = ()
    declassified_at: Sequence[Word] = ()

    @property
    def calls(self) -> list[Call]:
        return [step for step in self.steps if isinstance(step, Call)]

    @property
    def buffers(self) -> list[Buffer]:
        """Those that the calls pass, and that the host has to find room for."""
        args = (arg.argument if isinstance(arg, Named) else arg for call in self.calls for arg in call.args)
        return [arg for arg in args if isinstance(arg, Buffer)]
