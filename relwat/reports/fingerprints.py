"""Identifies a finding by what stays the same when lines, offsets, indices and addresses shift."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from relwat.places import Places
from relwat.results import Finding, Leak
from wat.ast import Instr
from wat.record import NamedTuple
from wat.types import ExternKind

_MOST_OPERANDS = 8
_UNNAMED = re.compile(r"func\[\d+\]")
# What instructions without a fixed type pop and push.
_EFFECTS = {
    "local.get": (0, 1),
    "local.tee": (1, 1),
    "global.get": (0, 1),
    "select": (3, 1),
    "local.set": (1, 0),
    "global.set": (1, 0),
    "drop": (1, 0),
    "nop": (0, 0),
}


class Fingerprint(NamedTuple):
    """Baselines store these, so what goes into one must not change."""

    entry: str
    function: str  # empty if it has only an index
    kind: str
    instruction: str
    operands: str  # the last instructions that compute what the leaking one consumes


def fingerprint(entry: str, finding: Finding, places: Places) -> Fingerprint:
    name = _name(places.find(finding.location, finding.function).function)
    return Fingerprint(entry, name, str(finding.kind), finding.instruction, _operands(finding, places))


def callers(leak: Leak, places: Places) -> list[list[str]]:
    """For each series of calls that brings a secret to a leak: the calling functions, innermost first."""
    stacks = (leak.call_stack, *leak.other_stacks)
    return sorted([_name(place.function) for place in places.stack(stack)[1:]] for stack in stacks)


def _name(function: str) -> str:
    return "" if _UNNAMED.fullmatch(function) else function


def _operands(finding: Finding, places: Places) -> str:
    module, index = places.module(finding.location), finding.instruction_index
    if module is None:
        return ""
    imported = len(module.imported(ExternKind.FUNC))
    for number, func in reversed(list(enumerate(module.funcs, imported))):
        if func.at <= finding.location.at:
            names = module.names.locals.get(number, {})
            return " ".join(_word(instr, names) for instr in _producers(func.body.instrs, index))
    return ""


def _effect(instr: Instr) -> tuple[int, int] | None:
    opcode = instr.opcode
    if opcode.params is None or opcode.results is None:
        return _EFFECTS.get(opcode.name)
    return len(opcode.params), len(opcode.results)


def _producers(instrs: Sequence[Instr], index: int) -> list[Instr]:
    """Walk back over the expression of the operands, as far as a call or a block, and skip statements."""
    if index >= len(instrs):
        return []
    needed, unrelated = (_effect(instrs[index]) or (1, 0))[0], 0
    found: list[Instr] = []
    while index and needed and len(found) < _MOST_OPERANDS and (effect := _effect(instrs[index - 1])):
        index -= 1
        pops, pushes = effect
        if unrelated or not pushes:
            unrelated += pops - pushes
        else:
            needed += pops - pushes
            found.append(instrs[index])
    return found[::-1]


def _word(instr: Instr, local_names: Mapping[int, str]) -> str:
    name = instr.opcode.name
    local = local_names.get(instr.args[0]) if name.startswith("local.") else None
    return f"{name} ${local}" if local else name
