"""Looks ahead in code with legacy exceptions, where a `try` names its handlers only after its body."""

from __future__ import annotations

from collections.abc import Sequence

from wat.ast import Instr
from wat.instructions import CLOSERS, OPENERS


class Try:
    """What follows the body of one `try`."""

    def __init__(self) -> None:
        self.tags: list[int | None] = []  # of its handlers; None is `catch_all`
        self.delegate: int | None = None  # the label of its `delegate`
        self.rethrown = False  # whether a handler throws its exception again


def find_tries(instrs: Sequence[Instr]) -> dict[int, Try]:
    """Each `try` of a valid body, by its index."""
    tries: dict[int, Try] = {}
    blocks: list[int] = []  # the indices of those that are open
    for index, (opcode, args) in enumerate(instrs):
        match opcode.name:
            case "try":
                tries[index] = Try()
            case "catch" | "catch_all":
                tries[blocks[-1]].tags.append(args[0] if args else None)
            case "delegate":
                tries[blocks[-1]].delegate = args[0]
            case "rethrow":
                tries[blocks[-1 - args[0]]].rethrown = True
        if opcode in OPENERS:
            blocks.append(index)
        elif opcode in CLOSERS:
            blocks.pop()
    return tries
