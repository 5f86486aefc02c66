"""Which locals may be read before they are written. An invariant need not speak of the others."""

from __future__ import annotations

from collections.abc import Iterator

from interp.code import Code, Label, Op

_NO_FALL_THROUGH = frozenset(("unreachable", "br", "else", "br_table", "return"))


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
    name = op.instr.opcode.name
    if name not in _NO_FALL_THROUGH:
        yield pc + 1
    for arg in op.args:
        yield from (
            label.pc
            for label in (arg if isinstance(arg, list | tuple) else [arg])
            if isinstance(label, Label)
        )
    handler = op.handler if name.startswith(("call", "throw", "return_call")) else None
    while handler:
        yield from (label.pc for _, _, label in handler.clauses)
        handler = handler.outer
