"""Encodes the annotation `@dylink.0`, which is how wasm-tools prints the section of that name.

The section says how much memory a relocatable module needs, which its data segments alone do not show.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from wat.binary import writer
from wat.errors import MalformedCustomError
from wat.source import Location
from wat.text.tree import Node, Text, shorten

_SUBSECTIONS = ("mem-info", "needed", "export-info", "import-info", "runtime-path")  # numbered from 1
_FLAGS = {
    **{"binding-weak": 0x1, "binding-local": 0x2, "visibility-hidden": 0x4, "undefined": 0x10},
    **{"exported": 0x20, "explicit-name": 0x40, "no-strip": 0x80, "tls": 0x100, "absolute": 0x200},
}


def dylink_section(text: Text, annotation: Node) -> bytes:
    return _Dylink(text, annotation).section()


class _Dylink:
    def __init__(self, text: Text, annotation: Node) -> None:
        self.text = text
        self.left = [Node("END", annotation.end - 1, annotation.end), *reversed(annotation.children)]

    def section(self) -> bytes:
        entries = []
        while self.left[-1].kind != "END":
            keyword = self.open(_SUBSECTIONS)
            entries.append((keyword, self.items(keyword)))
            self.take(")", "`)`")
        content = b""
        for keyword, group in groupby(entries, key=lambda entry: entry[0]):
            items = [item for _, some in group for item in some]
            payload = items[-1] if keyword == "mem-info" else writer.vector(items)
            content += bytes([_SUBSECTIONS.index(keyword) + 1]) + writer.sized(payload)
        return content

    def items(self, keyword: str) -> list[bytes]:
        if keyword == "mem-info":
            sizes = {"memory": b"\0\0", "table": b"\0\0"}  # each with its alignment
            while self.left[-1].kind == "(":
                space = self.open(list(sizes))
                sizes[space] = writer.unsigned(self.number()) + writer.unsigned(self.number())
                self.take(")", "`)`")
            return [b"".join(sizes.values())]
        if not keyword.endswith("-info"):
            names = []
            while self.left[-1].kind == "STRING":
                names.append(self.name())
            return names
        symbol, flags = self.name() + (self.name() if keyword == "import-info" else b""), 0
        while self.left[-1].kind == "WORD":
            word = self.text.word(self.left[-1])
            flags |= _FLAGS[self.text.word(self.left.pop())] if word in _FLAGS else self.number()
        return [symbol + writer.unsigned(flags)]

    def open(self, keywords: Sequence[str]) -> str:
        self.take("(", "`(`")
        if self.text.word(self.left[-1]) not in keywords:
            raise self.error(" or ".join(keywords))
        return self.text.word(self.left.pop())

    def name(self) -> bytes:
        return writer.name(self.text.name(self.take("STRING", "a string")))

    def number(self) -> int:
        return self.text.natural(self.take("WORD", "a number"), 32)

    def take(self, kind: str, expectation: str) -> Node:
        if self.left[-1].kind != kind:
            raise self.error(expectation)
        return self.left.pop()

    def error(self, expectation: str) -> MalformedCustomError:
        token = self.left[-1]
        message = f"@dylink.0 annotation: expected {expectation}, found `{shorten(self.text.word(token))}`"
        return MalformedCustomError(message, Location(self.text.source, token.at))
