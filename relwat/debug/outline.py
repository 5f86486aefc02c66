"""Finds the functions and inlined calls among a unit's entries, and steps over all the others.

pyelftools can only reach an entry by reading every one before it in full. For a library that is compiled as
one unit, such as AWS-LC, that takes seconds.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from relwat.debug.numbers import unsigned

_SIZES = {
    0: "flag_present implicit_const",
    1: "data1 ref1 flag strx1 addrx1",
    2: "data2 ref2 strx2 addrx2",
    3: "strx3 addrx3",
    4: "data4 ref4 ref_sup4 strx4 addrx4",
    8: "data8 ref8 ref_sup8 ref_sig8",
    16: "data16",
}
_OFFSETS = "strp line_strp strp_sup sec_offset ref_addr GNU_strp_alt GNU_ref_alt"
_NUMBERS = {"sdata", "udata", "ref_udata", "strx", "addrx", "loclistx", "rnglistx"}
_BLOCKS = {"block1": 1, "block2": 2, "block4": 4}  # and how many bytes hold the length


class Outline(NamedTuple):
    """An entry that has code, with the calls that are inlined directly into it."""

    offset: int
    inlined: list[Outline]


class _Layout(NamedTuple):
    """What an abbreviation says about the entries that use it."""

    tag: str | None  # None if they have no code
    has_children: bool
    parts: list[int | str]  # a number of bytes, or a form whose size varies


def functions(unit: Any) -> list[Outline]:
    data = unit.dwarfinfo.debug_info_sec.stream.getvalue()
    at, end = unit.cu_die_offset, unit.cu_offset + unit.size
    layouts: dict[int, _Layout] = {}
    found: list[Outline] = []
    around: list[list[Outline]] = [[]]  # for each open entry, where the inlined calls inside it are listed
    while at < end:
        start = at
        code, at = unsigned(data, at)
        if not code:
            del around[max(len(around) - 1, 1) :]
            continue
        tag, has_children, parts = layouts.get(code) or layouts.setdefault(code, _layout(unit, code))
        for part in parts:
            at = at + part if isinstance(part, int) else _skip(data, at, part)
        inlined = around[-1]
        if tag in ("DW_TAG_subprogram", "DW_TAG_inlined_subroutine"):
            outline = Outline(start, [])
            (found if tag == "DW_TAG_subprogram" else inlined).append(outline)
            inlined = outline.inlined
        if has_children:
            around.append(inlined)
    return found


def _layout(unit: Any, code: int) -> _Layout:
    declaration = unit.get_abbrev_table().get_abbrev(code)
    attributes = list(declaration.iter_attr_specs())
    groups = [*_SIZES.items(), (unit.dwarf_format() // 8, _OFFSETS), (unit["address_size"], "addr")]
    sizes = {form: size for size, forms in groups for form in forms.split()}
    forms = (form.removeprefix("DW_FORM_") for _, form in attributes)
    has_code = any(name in ("DW_AT_high_pc", "DW_AT_ranges") for name, _ in attributes)
    parts = [sizes.get(form, form) for form in forms]
    return _Layout(declaration["tag"] if has_code else None, declaration.has_children(), parts)


def _skip(data: bytes, at: int, form: str) -> int:
    if form in _NUMBERS:
        return unsigned(data, at)[1]
    if form == "string":
        return data.index(0, at) + 1
    if form in ("exprloc", "block"):
        return sum(unsigned(data, at))
    width = _BLOCKS[form]
    return at + width + int.from_bytes(data[at : at + width], "little")
