"""Prints instructions, with their immediates as the instruction table lists them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wat.ast import Catch, Expr, Instr, MemArg
from wat.instructions import CLOSERS, DIVIDERS, OPENERS
from wat.opcode import Immediate, Opcode
from wat.text.printer_atoms import Identifiers, group, print_number, type_list, value_type
from wat.text.printer_layout import Page
from wat.text.tree import BRANCH_HINT
from wat.types import NumType

Scope = Mapping[Immediate, Identifiers]

_CONSTANTS = {Immediate[t.name]: t for t in NumType}
_OPTIONAL = (Immediate.TABLE, Immediate.MEMORY)


def print_instr(instr: Instr) -> str:
    """One instruction with its immediates. Indices are printed as numbers."""
    return " ".join(instr_words(instr, {}))


def instr_words(instr: Instr, scope: Scope) -> list[str]:
    opcode, args = instr
    pairs = list(zip(opcode.immediates, args, strict=True))
    # In the text, tables and memories come first, and are left out if they are all number 0.
    targets = [arg for kind, arg in pairs if kind in _OPTIONAL]
    words = [opcode.name, *map(str, targets if any(targets) else ())]
    for kind, arg in pairs:
        if kind in scope:
            words.append(scope[kind].use(arg))
        elif kind not in _OPTIONAL:
            words += _immediate(opcode, kind, arg)
    return words


def _immediate(opcode: Opcode, kind: Immediate, arg: Any) -> list[str]:
    if kind in _CONSTANTS:
        return print_number(_CONSTANTS[kind], arg).split()
    if arg is None or kind is Immediate.RESERVED:
        return []
    match kind:
        case Immediate.MEMARG:
            return _memarg(arg, opcode.access)
        case Immediate.TYPE_USE | Immediate.BLOCK_TYPE:
            return [f"(type {arg})"] if isinstance(arg, int) else type_list("result", [arg])
        case Immediate.RESULTS:
            return type_list("result", arg) or ["(result)"]
        case Immediate.CATCHES:
            return [_catch(catch) for catch in arg]
        case Immediate.LABELS | Immediate.SHUFFLE:
            return [str(index) for index in arg]
        case Immediate.REF_TYPE:
            return [value_type(arg)]
    return [str(arg)]


def _memarg(memarg: MemArg, access: int) -> list[str]:
    memory, align, offset = memarg
    words = {str(memory): memory, f"offset={offset}": offset, f"align={2**align}": 2**align != access}
    return [word for word, needed in words.items() if needed]


def _catch(catch: Catch) -> str:
    keyword = "catch" + "_all" * (catch.tag is None) + "_ref" * catch.with_ref
    return group(keyword, *(str(index) for index in (catch.tag, catch.label) if index is not None))


def print_body(page: Page, expr: Expr, scope: Scope, hints: Mapping[int, bool]) -> None:
    """One instruction a line, indented by its nesting. `hints` says by their indices which are likely."""
    spelled: dict[Instr, list[str]] = {}
    for index, instr in enumerate(expr.instrs):
        if index in hints:
            page.form(BRANCH_HINT, f'"\\{hints[index]:02x}"')
        words = spelled.get(instr) or spelled.setdefault(instr, instr_words(instr, scope))
        opcode = instr.opcode
        page.depth -= opcode in DIVIDERS or opcode in CLOSERS
        page.line(words)
        page.depth += opcode in DIVIDERS or opcode in OPENERS


def constant_words(expr: Expr, scope: Scope, keyword: str | None = None) -> list[str]:
    """A constant expression: one folded instruction, or else flat ones, inside `(keyword …)` if given."""
    words = [word for instr in expr.instrs for word in instr_words(instr, scope)]
    if len(expr.instrs) == 1:
        return [group(*words)]
    if keyword:
        words.insert(0, f"({keyword}")
        words[-1] += ")"
    return words
