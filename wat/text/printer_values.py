"""Prints the values of scripts: arguments, expected results, and the terms of assumptions."""

from __future__ import annotations

from collections.abc import Sequence

from wat.ast import Instr
from wat.script import (
    SHORT_LEVELS,
    Either,
    HostRef,
    LanesPattern,
    Literal,
    NanPattern,
    Number,
    RefPattern,
    Result,
    Symbol,
)
from wat.text.printer_atoms import group, identifier, print_number, signed
from wat.text.printer_code import print_instr
from wat.types import NumType


def print_literal(literal: Literal | Symbol) -> str:
    """An argument, such as `(i32.const 1)` or `(i32.sconst h1)`."""
    if isinstance(literal, Number):
        return f"({literal.type}.const {print_number(literal.type, literal.bits)})"
    if isinstance(literal, Symbol):
        return f"({literal.type}.sconst {_symbol(literal)})"
    if isinstance(literal, HostRef):
        return f"(ref.{'extern' if literal.external else 'host'} {literal.number})"
    return "(ref.null)" if literal.heap is None else f"(ref.null {literal.heap})"


def _symbol(symbol: Symbol) -> str:
    """The short form where that means the same, as it does for `h1` but not for a symbol named `$h`."""
    name = symbol.name
    numbered = name.isascii() and name[1:].isdigit() and SHORT_LEVELS.get(name[0]) is symbol.level
    return name if symbol.fresh or numbered else f"{symbol.level.value} {identifier(name)}"


def print_result(result: Result) -> str:
    """An expected result, such as `(f32.const nan:canonical)`."""
    pieces = []
    pending: list[Result | None] = [result]  # None closes an `either`
    while pending:
        item = pending.pop()
        if item is None:
            pieces.append(")")
        elif isinstance(item, Either):
            pieces.append(" (either")
            pending += None, *reversed(item.options)
        elif isinstance(item, LanesPattern):
            pieces.append(" " + _lanes(item))
        else:
            pieces.append(
                f" (ref.{item.heap})" if isinstance(item, RefPattern) else " " + print_literal(item)
            )
    return "".join(pieces).lstrip()


def _lanes(pattern: LanesPattern) -> str:
    lane_type, is_vector, _ = pattern.shape.partition("x")

    def lane(value: int | NanPattern) -> str:
        if isinstance(value, NanPattern):
            return value.value
        if lane_type.startswith("i"):
            return signed(value, int(lane_type[1:]))
        return print_number(NumType(lane_type), value)

    head = f"v128.const {pattern.shape}" if is_vector else f"{lane_type}.const"
    return group(head, *map(lane, pattern.lanes))


def term_words(code: Sequence[Instr | Symbol]) -> list[str]:
    """Fold the postfix code of an assumption. Read backwards, it gives each operator before its operands."""
    backwards: list[str] = []
    waiting: list[tuple[str, int]] = []  # the open operators, with how many operands each still lacks
    closers = 0
    for step in reversed(code):
        if isinstance(step, Symbol):
            word, arity = print_literal(step), 0
        else:
            arity = 3 if step.opcode.name == "select" else len(step.opcode.params or ())
            word = f"({print_instr(step)}" + ")" * (not arity)
        if arity:
            waiting.append((word, arity))
            closers += 1
            continue
        backwards.append(word + ")" * closers)
        closers = 0
        while waiting and waiting[-1][1] == 1:
            backwards.append(waiting.pop()[0])
        if waiting:
            waiting[-1] = waiting[-1][0], waiting[-1][1] - 1
    return backwards[::-1]
