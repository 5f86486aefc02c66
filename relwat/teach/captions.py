"""How instructions and variables are spelled, and where they stand."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from interp.code import Code, Op
from interp.store import Global, WasmFunction
from relwat.places import Place, Places
from relwat.teach.notation import clip
from relwat.teach.recording import Step
from wat.ast import Instr, Names
from wat.opcode import Immediate
from wat.source import Location
from wat.text.printer import print_instr

_LONGEST_NAME = 60


class Caption(NamedTuple):
    instruction: str
    location: Location
    place: Place

    @property
    def brief(self) -> str:
        """A line, or an offset in a binary that names no lines."""
        return str(self.place.line or hex(self.location.at))

    @property
    def words(self) -> str:
        return f"line {self.brief}" if self.place.line else self.brief


def local_name(function: WasmFunction, index: int) -> str:
    name = function.instance.module.names.locals.get(function.index, {}).get(index)
    return clip(f"${name}", _LONGEST_NAME) if name else f"local {index}"


def global_name(variable: Global) -> str:
    return clip("$" * (not variable.name.startswith("global[")) + variable.name, _LONGEST_NAME)


def spell(names: Names, function: int, instr: Instr) -> str:
    """An instruction, with the names of what it refers to in the function of that index."""
    spaces: dict[tuple[Immediate, ...], Mapping[int, str]] = {
        (Immediate.LOCAL,): names.locals.get(function, {}),
        (Immediate.GLOBAL,): names.globals,
        (Immediate.FUNC,): names.funcs,
    }
    space = spaces.get(instr.opcode.immediates)
    name = space and space.get(instr.args[0])
    return clip(f"{instr.opcode.name} ${name}" if name else print_instr(instr), _LONGEST_NAME)


class Captions:
    def __init__(self, places: Places) -> None:
        self._places = places
        self._known: dict[Op | Code, Caption] = {}

    def of(self, step: Step) -> Caption:
        return self.at(step.before.top.code, step.op)

    def at(self, code: Code, op: Op | None) -> Caption:
        """An operation, or without one the head of the function."""
        if (op or code) not in self._known:
            function = code.function
            location = code.locate(op) if op else function.instance.module.locate(function.syntax.at)
            if location.line is None:
                place = self._places.find(location, function.name)
            else:  # The line itself is left out: it may be the whole module.
                place = Place(location.file, location.line, location.column, None, function.name, None)
            place = place._replace(function=clip(place.function, _LONGEST_NAME))
            text = "end" if op else f"func {place.function}"
            if op and op.index < len(function.syntax.body.instrs):
                text = spell(function.instance.module.names, function.index, op.instr)
            self._known[op or code] = Caption(text, location, place)
        return self._known[op or code]
