"""Finds the next token, in the light of what the parser can accept.

Context matters because `(i32.const 1)` is an instruction in a module and a value in a script.
"""

from __future__ import annotations

import re
from collections.abc import Container

from grammar import END, load_tables
from wat.instructions import CLOSERS, DIVIDERS
from wat.text.literals import terminal
from wat.text.spellings import find_opcode
from wat.text.tree import Node, Text

UNKNOWN = "UNKNOWN"  # the kind of a word that is no terminal
WORD = re.compile(r"[^\s()]+")
_TOKEN = re.compile(r"\s*+(\(\s*+[^\s()]*|\)|[^\s()]*)")
_WORD_TERMINALS = ("STRING", "ID", "NAT", "NUMBER", "SHAPE", "NAN_PATTERN", "SYMBOL")


class Lexer:
    def __init__(self, text: Text) -> None:
        self._blanked = text.blanked
        self._position = 0
        self._keywords = load_tables().keywords
        # For each spelling seen so far: its terminal, and its terminal where an instruction is expected.
        self._kinds: dict[str, tuple[str, str | None]] = {"": (END, None)}

    def next(self, acceptable: Container[str]) -> Node:
        match = _TOKEN.match(self._blanked, self._position)
        assert match
        at, end = match.span(1)
        kind, as_instruction = self._kinds.get(match[1]) or self._classify(match[1])
        if as_instruction and kind not in acceptable and as_instruction in acceptable:
            instructions = terminal(as_instruction).match(self._blanked, at)
            if instructions:
                kind, end = as_instruction, instructions.end()
        self._position = end
        return Node(kind, at, end)

    def _classify(self, spelling: str) -> tuple[str, str | None]:
        word = spelling.lstrip("( \t\r\n")
        opens = spelling[0] == "("
        kind = f'"({word}"' if opens else f'"{word}"'
        if kind not in self._keywords:
            matching = (name for name in _WORD_TERMINALS if terminal(name).fullmatch(spelling))
            kind = next(matching, UNKNOWN)
        as_instruction = None
        if word[:1].islower() and (opcode := find_opcode(word)) and opcode not in DIVIDERS | CLOSERS:
            as_instruction = "OPEN_PLAIN" if opens else "PLAIN_RUN"
        self._kinds[spelling] = kind, as_instruction
        return kind, as_instruction
