"""Tells which terminals a word can be. The parser picks among them by what it can accept.

Context matters because `(i32.const 1)` is an instruction in a module and a value in a script.
"""

from __future__ import annotations

import re

from grammar import END, load_tables
from wat.instructions import CLOSERS, DIVIDERS
from wat.text.literals import terminal
from wat.text.spellings import find_opcode

UNKNOWN = "UNKNOWN"  # the kind of a word that is no terminal
WORD = re.compile(r"[^\s()]+")
TOKEN = re.compile(r"\s*+(\(\s*+[^\s()]*|\)|[^\s()]*)", re.ASCII)
_WORD_TERMINALS = ("NAT", "NUMBER", "SHAPE", "NAN_PATTERN", "SYMBOL")
_BY_FIRST_CHARACTER = {'"': ("STRING",), "$": ("ID",), "(": ()}


class Kinds(dict[str, tuple[str, str | None]]):
    """For each spelling of a TOKEN: its terminal, and a longer terminal that may start with it.

    The longer one is an instruction, or a whole assertion.
    """

    def __missing__(self, spelling: str) -> tuple[str, str | None]:
        word = spelling.lstrip("( \t\r\n")
        opens = spelling.startswith("(")
        kind = f'"({word}"' if opens else f'"{word}"' if word else END
        if spelling and kind not in load_tables().keywords:
            candidates = _BY_FIRST_CHARACTER.get(spelling[0], _WORD_TERMINALS)
            kind = next((name for name in candidates if terminal(name).fullmatch(spelling)), UNKNOWN)
        longer = "NUMERIC_RETURN" if spelling == "(assert_return" else None
        if word[:1].islower() and (opcode := find_opcode(word)) and opcode not in DIVIDERS | CLOSERS:
            longer = "OPEN_PLAIN" if opens else "PLAIN_RUN"
        self[spelling] = kind, longer
        return kind, longer
