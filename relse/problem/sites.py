"""The instructions that alarms are about."""

from __future__ import annotations

from collections.abc import Sequence

from interp.code import Code, Op
from relse.options import Kind
from relse.results import Alarm, Call
from wat.record import NamedTuple
from wat.source import Location


class Site(NamedTuple):
    """An instruction in lowered code. All instances of a module give it the same location."""

    code: Code
    op: Op

    @property
    def location(self) -> Location:
        return self.code.locate(self.op)

    @property
    def call(self) -> Call:
        return Call(self.code.function.name, self.location)


def alarm_at(stack: Sequence[Site], kind: Kind) -> Alarm:
    """An alarm that says only where it is. The stack starts with the instruction itself."""
    calls, op = tuple(site.call for site in stack), stack[0].op
    return Alarm(kind, op.instr.opcode.name, calls[0].function, calls[0].location, op.index, calls)
