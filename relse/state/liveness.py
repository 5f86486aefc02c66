"""Which locals may be read before they are written. Invariants and joins can ignore the others."""

from __future__ import annotations

from collections.abc import Iterator

from interp.code import Code, Label, Op
from interp.frame import Frame

_NO_FALL_THROUGH = frozenset(("unreachable", "br", "br-table", "return"))


class Liveness:
    """Keeps what was worked out for each function."""

    def __init__(self) -> None:
        self._live: dict[Code, list[int]] = {}
        self._meetings: dict[Code, list[int]] = {}

    def before(self, code: Code, pc: int) -> int:
        if code not in self._live:
            self._live[code] = live_locals(code)
        return self._live[code][pc]

    def in_frame(self, frame: Frame, calling: bool) -> int:
        """A frame that is calling already points past the call, but may go on in a handler of that."""
        return self.before(frame.code, frame.pc - calling)

    def meetings(self, code: Code) -> list[int]:
        """The operations, in order, that paths can reach in different ways: after a jump or a call."""
        if code not in self._meetings:
            found = {len(code.ops)}
            for pc, op in enumerate(code.ops):
                found.update(target for target in _successors(op, pc) if target != pc + 1)
                if op.rule.name.startswith("call") or any(_labels(op)):
                    found.add(pc + 1)
            self._meetings[code] = sorted(found)
        return self._meetings[code]


def live_locals(code: Code) -> list[int]:
    """For each operation, the locals that are live before it, as a set of bits."""
    ops = code.ops
    successors = [list(_successors(op, pc)) for pc, op in enumerate(ops)]
    live, changed = [0] * (len(ops) + 1), True
    while changed:
        changed = False
        for pc in reversed(range(len(ops))):
            bits, instr = 0, ops[pc].instr
            for successor in successors[pc]:
                bits |= live[successor]
            if instr.opcode.name == "local.get":
                bits |= 1 << instr.args[0]
            elif instr.opcode.name in ("local.set", "local.tee"):
                bits &= ~(1 << instr.args[0])
            if bits != live[pc]:
                live[pc], changed = bits, True
    return live


def _successors(op: Op, pc: int) -> Iterator[int]:
    """Where control may go next in this function, or more."""
    name = op.rule.name
    if name not in _NO_FALL_THROUGH:
        yield pc + 1
    yield from (label.pc for label in _labels(op))
    handler = op.handler if name.startswith(("call", "throw", "return-call")) else None
    while handler:
        yield from (label.pc for _, _, label in handler.clauses)
        handler = handler.outer


def _labels(op: Op) -> Iterator[Label]:
    for arg in op.args:
        yield from (
            item for item in (arg if isinstance(arg, list | tuple) else [arg]) if isinstance(item, Label)
        )
