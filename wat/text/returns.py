"""Builds the assertions that the parser took as one NUMERIC_RETURN token."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

from wat.script import AssertReturn, Invoke, Literal, NanPattern, Result
from wat.text.lexer import WORD
from wat.text.tree import Node, Text
from wat.text.values import build_literal, build_result

_T = TypeVar("_T")
_PARTS = re.compile(r'\([^(]*+(\([^"]*+("_*+")((?:\s*+\([^)]*+\))*))')
_CONSTANT = re.compile(r"\([^)]*+\)")
_NAN_PATTERNS = {pattern.value for pattern in NanPattern}


class NumericReturns:
    """Scripts repeat a few constants many times, so each spelling is read once."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._names: dict[str, str] = {}
        self._literals: dict[str, Literal] = {}
        self._results: dict[str, Result] = {}

    def build(self, token: Node) -> AssertReturn:
        text = self._text
        parts = _PARTS.match(text.blanked, token.at)
        assert parts
        start, middle = parts.span(3)
        spelling = text.original[parts.start(2) : start]
        if spelling not in self._names:
            self._names[spelling] = text.name(Node("STRING", *parts.span(2)))
        args = self._constants(start, middle, self._literals, build_literal)
        results = self._constants(middle, token.end, self._results, build_result)
        return AssertReturn(Invoke(None, self._names[spelling], args, parts.start(1)), results, token.at)

    def _constants(
        self, start: int, end: int, known: dict[str, _T], build: Callable[[Text, Node], _T]
    ) -> tuple[_T, ...]:
        blanked, values = self._text.blanked, []
        for spelling in _CONSTANT.findall(blanked, start, end):
            if spelling not in known:
                known[spelling] = build(self._text, self._tree(blanked.index(spelling, start), len(spelling)))
            values.append(known[spelling])
        return tuple(values)

    def _tree(self, at: int, length: int) -> Node:
        """The node that the grammar's rule `constant` would have made."""
        end = at + length
        keyword, *words = WORD.finditer(self._text.blanked, at, end)
        tokens = [
            Node("NAN_PATTERN" if word[0] in _NAN_PATTERNS else "NUMBER", *word.span()) for word in words
        ]
        if keyword[0] == "v128.const":
            tokens[0].kind = "SHAPE"
        return Node(
            "constant",
            at,
            end,
            [Node(f'"({keyword[0]}"', at, keyword.end()), *tokens, Node('")"', end - 1, end)],
        )
