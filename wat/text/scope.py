"""The identifiers that are in scope: index spaces, and the labels of enclosing blocks."""

from __future__ import annotations

from itertools import islice

from wat.errors import MalformedError
from wat.opcode import Immediate
from wat.text.literals import terminal
from wat.text.tree import Node, Text, shorten, suggest

_MOST_CANDIDATES = 5000  # for "did you mean", which compares slowly


class Space:
    """An index space: how many definitions it has, and which of them have identifiers."""

    def __init__(self, text: Text, what: str) -> None:
        self.text = text
        self.what = what
        self.count = 0
        self.indices: dict[str, int] = {}

    def define(self, identifier: Node | None) -> None:
        if identifier:
            name = self.text.identifier(identifier)
            if self.indices.setdefault(name, self.count) != self.count:
                raise self.text.error(f"duplicate {self.what} ${shorten(name)}", identifier.at)
        self.count += 1

    def resolve(self, token: Node) -> int:
        """The index that a number or an identifier means. Validation checks that a number is in range."""
        word = self.text.blanked[token.at : token.end]
        if terminal("NAT").fullmatch(word):
            return self.text.natural(token, 32)
        if not terminal("ID").fullmatch(word):
            found = shorten(self.text.word(token))
            hint = f"; did you mean ${found}?" if word in self.indices else ""
            raise self.text.error(f"expected {self.expectation}, found `{found}`{hint}", token.at)
        index = self.indices.get(self.text.identifier(token))
        if index is None:
            raise self._unknown(token)
        return self._relative(index)

    @property
    def expectation(self) -> str:
        return f"{'an' if self.what[0] == 'e' else 'a'} {self.what} index or identifier"

    def names(self) -> dict[int, str]:
        return {index: name for name, index in self.indices.items()}

    def _relative(self, index: int) -> int:
        return index

    def _unknown(self, token: Node) -> MalformedError:
        word = shorten(self.text.word(token))
        known = [f"${shorten(name)}" for name in islice(self.indices, _MOST_CANDIDATES)]
        return self.text.error(f"unknown {self.what} {word}{suggest(word, known)}", token.at)


class Labels(Space):
    """Labels count outwards from the innermost block, and an inner label hides an outer one."""

    def __init__(self, text: Text) -> None:
        super().__init__(text, "label")
        self._open: list[tuple[str | None, int | None]] = []  # each block's label, and the depth it hides

    def enter(self, name: str | None) -> None:
        self._open.append((name, self.indices.get(name) if name else None))
        if name:
            self.indices[name] = self.count
        self.count += 1

    def leave(self) -> None:
        name, hidden = self._open.pop()
        self.count -= 1
        if name and hidden is not None:
            self.indices[name] = hidden
        elif name:
            del self.indices[name]

    def check_repeated(self, identifier: Node | None) -> None:
        """The label after `else` or `end` must be that of its block."""
        name = self._open[-1][0]
        if identifier and self.text.identifier(identifier) != name:
            actual = f"is labelled ${shorten(name)}" if name else "has no label"
            found = shorten(self.text.word(identifier))
            raise self.text.error(f"mismatching label {found}: the block {actual}", identifier.at)

    def _relative(self, index: int) -> int:
        return self.count - 1 - index


class Scope:
    """Every index space of a module, by the kind of immediate that refers to it."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.labels = Labels(text)
        self.spaces = {
            Immediate.TYPE: Space(text, "type"),
            Immediate.FUNC: Space(text, "function"),
            Immediate.TABLE: Space(text, "table"),
            Immediate.MEMORY: Space(text, "memory"),
            Immediate.GLOBAL: Space(text, "global"),
            Immediate.TAG: Space(text, "tag"),
            Immediate.ELEM: Space(text, "element segment"),
            Immediate.DATA: Space(text, "data segment"),
            Immediate.LOCAL: Space(text, "local"),
            Immediate.LABEL: self.labels,
        }
        self.fields: dict[int, Space] = {}  # by the index of their struct type

    def resolve(self, space: Immediate, token: Node | None) -> int:
        """An index that is left out is 0."""
        return self.spaces[space].resolve(token) if token else 0
