"""How a user names a place in a module's code, and which instructions lie there."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple, TypeAlias

from relwat.debug.names import readable
from relwat.places import Place, Places
from wat.ast import Instr, Module
from wat.source import Location
from wat.types import ExternKind


class AtLine(NamedTuple):
    file: str
    line: int
    column: int | None


class AtOffset(NamedTuple):
    file: str | None
    offset: int


class InFunction(NamedTuple):
    name: str


PlaceName: TypeAlias = AtLine | AtOffset | InFunction


class Instruction(NamedTuple):
    module: Module
    function: int  # in the module's index space, which starts with the imports
    instruction_index: int  # in the function's body
    location: Location
    place: Place


class AmbiguousFile(ValueError):
    """The end of a path that the user gave fits several files."""

    def __init__(self, name: str, files: Sequence[str]) -> None:
        super().__init__(f"{name} could be {' or '.join(files)}; give more of its path")


def parse_place(text: str) -> PlaceName:
    """`FILE:LINE`, `FILE:LINE:COLUMN`, `0xOFFSET` or `FILE:0xOFFSET`. Anything else names a function."""
    if match := re.fullmatch(r"(?:(.+):)?(0[xX][0-9a-fA-F]+)", text):
        return AtOffset(match[1], int(match[2], 16))
    if match := re.fullmatch(r"(.+?):([0-9]{1,18})(?::([0-9]{1,18}))?", text):
        return AtLine(match[1], int(match[2]), int(match[3]) if match[3] else None)
    return InFunction(text)


def instructions_at(
    name: PlaceName, modules: Iterable[Module], places: Places, wanted: Callable[[Instr], bool] = bool
) -> list[Instruction]:
    """The wanted instructions at a place, in modules that `places` knows.

    An instruction lies where a report would show it: at its innermost line and function. So a function
    includes its inlined copies, but not the functions that are inlined into it, just as it would not include
    them if they were called. A file is given by its path, or by enough of the end of it.
    """
    found = [item for module in modules for item in _in_module(name, module, places, wanted)]
    if isinstance(name, InFunction):
        return found

    def file(item: Instruction) -> str:
        return os.path.abspath(item.place.file if isinstance(name, AtLine) else item.location.file)

    if name.file and (exact := [item for item in found if file(item) == os.path.abspath(name.file)]):
        return exact
    if len(files := sorted({file(item) for item in found})) > 1:
        raise AmbiguousFile(name.file or f"the file of {name[1]:#x}", files)
    return found


def _in_module(
    name: PlaceName, module: Module, places: Places, wanted: Callable[[Instr], bool]
) -> Iterator[Instruction]:
    imported = len(module.imported(ExternKind.FUNC))
    named = _functions_named(name.name, module) if isinstance(name, InFunction) else set()
    for index in sorted(_candidates(name, module, places) | named):
        body = module.funcs[index].body
        for position, (instr, at) in enumerate(zip(body.instrs, body.positions, strict=True)):
            if not wanted(instr) or (isinstance(name, AtOffset) and at != name.offset):
                continue
            location = module.locate(at)
            place = places.find(location)
            if _lies_at(name, location, place) or (index in named and not place.inlined):
                yield Instruction(module, imported + index, position, location, place)


def _candidates(name: PlaceName, module: Module, places: Places) -> set[int]:
    """The functions that are worth looking through, as indices of `module.funcs`."""
    dwarf = places.dwarf(module)
    if isinstance(name, AtOffset):
        return set([index for index, func in enumerate(module.funcs) if func.at <= name.offset][-1:])
    if isinstance(name, InFunction):
        return dwarf.functions_named(lambda function: _is_called(function, name.name)) if dwarf else set()
    if module.source.text is not None and _is_file(module.source.name, name.file):
        return set(range(len(module.funcs)))
    return dwarf.functions_on_line(name.line) if dwarf else set()


def _lies_at(name: PlaceName, location: Location, place: Place) -> bool:
    if isinstance(name, InFunction):
        return _is_called(place.function, name.name)
    if isinstance(name, AtOffset):
        return location.offset is not None and (not name.file or _is_file(location.file, name.file))
    return place.line == name.line and name.column in (None, place.column) and _is_file(place.file, name.file)


def _functions_named(name: str, module: Module) -> set[int]:
    """Those that have this name in the module itself, are exported under it, or are `func[INDEX]`."""
    indices = {index for index, own in module.names.funcs.items() if _is_called(own, name)}
    indices |= {e.target for e in module.exports if e.kind is ExternKind.FUNC and e.name == name}
    if match := re.fullmatch(r"func\[([0-9]{1,18})\]", name):
        indices.add(int(match[1]))
    imported = len(module.imported(ExternKind.FUNC))
    return {index - imported for index in indices if 0 <= index - imported < len(module.funcs)}


def _is_called(function: str, name: str) -> bool:
    """A name may be given mangled, as reports spell it, or with the `$` of the text format."""
    return bool(function) and readable(function) in (readable(name), name.removeprefix("$"))


def _is_file(path: str, name: str) -> bool:
    whole, ending = PurePath(os.path.abspath(path)), PurePath(name).parts
    return whole == PurePath(os.path.abspath(name)) or whole.parts[-len(ending) :] == ending
