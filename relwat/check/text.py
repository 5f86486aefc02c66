"""Spells the pieces that the generated modules have in common."""

from __future__ import annotations

from collections.abc import Iterable
from textwrap import indent

from relwat.check.syntax import Word
from wat.text.literals import LiteralError, number, unsigned
from wat.text.printer_atoms import print_number, string
from wat.types import V128, NumType


def form(head: str, lines: Iterable[str]) -> str:
    """`(head …)`, with the lines below one another."""
    return f"({head}" + "".join(f"\n{indent(line, '  ')}" for line in lines) + ")"


def registered(comment: str, fields: Iterable[str], *aliases: str) -> str:
    """A module, and the commands that let later ones import from it."""
    return "\n".join([f";; {comment}", form("module", fields), *(f"(register {string(a)})" for a in aliases)])


def imported(module: str, name: str, description: str) -> str:
    return f"(import {string(module)} {string(name)} ({description.strip()}))"


def const(type: NumType, bits: int) -> str:
    is_address = type.value[0] == "i" and 0xFFFF < bits < 2 ** (type.bits - 1)
    return f"({type}.const {hex(bits) if is_address else print_number(type, bits)})"


def bits_of(word: Word, type: NumType) -> int:
    """The bit pattern of a number that the user has written."""
    try:
        return unsigned(word.text, 128) if type is V128 else number(word.text, type.value)
    except LiteralError as error:
        raise word.error(error.message.format(word.text)) from None


def converted(code: str, actual: NumType, wanted: NumType) -> str:
    """An unsigned integer as one of another width."""
    if actual is wanted:
        return code
    return f"({'i64.extend_i32_u' if wanted.bits == 64 else 'i32.wrap_i64'} {code})"


def overwriting(name: str, address: NumType, word: str, byte: str) -> str:
    """A function of `$at` and `$count` that replaces those bytes with the values of two i64 expressions."""

    def loop(size: int, store: str) -> str:
        step = const(address, size)
        body = [
            f"(br_if 1 ({address}.lt_u (local.get $count) {step}))",
            store,
            f"(local.set $at ({address}.add (local.get $at) {step}))",
            f"(local.set $count ({address}.sub (local.get $count) {step}))",
            "(br 0)",
        ]
        return form("block", [form("loop", body)])

    loops = loop(8, f"(i64.store (local.get $at) {word})"), loop(1, f"(i64.store8 (local.get $at) {byte})")
    return form(f"func {name} (param $at {address}) (param $count {address})", loops)
