"""Wipes out comments, annotations and the insides of strings, and refuses stray characters.

The result has the length of the text, so offsets hold in both. It is ASCII, and each of its parentheses and
spaces is a real one, which keeps every later pattern simple.
"""

from __future__ import annotations

import re

from wat.errors import MalformedError
from wat.source import Location, Source
from wat.text.literals import LiteralError, decode_name, decode_string, terminal
from wat.text.tree import ANNOTATIONS, IncompleteError, Node

_SPECIAL = re.compile(r"[^\t\n\r !#-:<-?A-~]")  # a quote, a semicolon, an at sign, or not printable ASCII
_SPECIAL_OR_PARENTHESIS = re.compile(r"[^\t\n\r !#-'*-:<-~]")
_STRING = re.compile(r'"[^\r\n]*?(?<!\\)(?:\\\\)*"')
_REST_OF_LINE = re.compile(r"[^\r\n]*")
_COMMENT_BRACKET = re.compile(r"\(;|;\)")
_ANNOTATION_ID = re.compile(rf'{_STRING.pattern}|[^\s();"]+')
_ANNOTATION_TOKEN = re.compile(r'[()]|(?P<STRING>"_*"(?![^\s()]))|(?P<WORD>[^\s()]+)')
_TYPOGRAPHIC_QUOTES = "“”„‟‘’‚«»″＂"


def blank(text: str, source: Source, annotations: list[Node] | None = None) -> str:
    """Bytes that were not UTF-8 appear in `text` as lone surrogates. Errors point into `source`.

    Each annotation that has a meaning here is added to `annotations`, with its tokens as its children.
    """
    return _Blanker(text, source, annotations).run(0, len(text))


class _Blanker:
    def __init__(self, text: str, source: Source, annotations: list[Node] | None) -> None:
        self.text = text
        self.source = source
        self.annotations = annotations

    def run(self, start: int, end: int) -> str:
        text = self.text
        pieces: list[str] = []
        done = position = start
        while match := _SPECIAL.search(text, position, end):
            at = match.start()
            if match[0] == '"':
                position = self.string(at)
                pieces += text[done : at + 1], "_" * (position - at - 2)
                done = position - 1
                continue
            if at > position and text.startswith(("(;", "(@"), at - 1):
                at -= 1
                position = self.block_comment(at) if match[0] == ";" else self.annotation(at)
            elif text.startswith(";;", at):
                position = self.end_of_line(at)
            elif match[0] in ";@":
                position = at + 1
                continue
            else:
                raise self.illegal_character(at)
            pieces += text[done:at], " " * (position - at)
            done = position
        return "".join([*pieces, text[done:end]])

    # Each of these takes the offset where a construct starts, and returns the one where it ends.

    def end_of_line(self, at: int) -> int:
        match = _REST_OF_LINE.match(self.text, at)
        assert match
        return match.end()

    def string(self, at: int) -> int:
        match = _STRING.match(self.text, at)
        if not match:
            for index in range(at, min(self.end_of_line(at), at + 1000)):
                if self.text[index] in _TYPOGRAPHIC_QUOTES:
                    raise self.illegal_character(index)
            raise self.error('unclosed string: expected `"` before the end of the line', at)
        try:
            match[0].encode()
        except UnicodeEncodeError as error:
            raise self.illegal_character(at + error.start) from None
        return match.end()

    def block_comment(self, at: int) -> int:
        depth = 0
        for match in _COMMENT_BRACKET.finditer(self.text, at):
            depth += 1 if match[0] == "(;" else -1
            if not depth:
                return match.end()
        raise IncompleteError("unclosed comment: this `(;` has no matching `;)`", Location(self.source, at))

    def annotation(self, at: int) -> int:
        self.check_annotation_id(at + 2)
        depth, position = 1, at + 2
        while match := _SPECIAL_OR_PARENTHESIS.search(self.text, position):
            start, position = match.span()
            if match[0] == '"':
                position = self.string(start)
                try:
                    decode_string(self.text[start:position])
                except LiteralError as error:
                    raise self.error(error.message, start + error.offset) from None
            elif self.text.startswith("(;", start):
                position = self.block_comment(start)
            elif self.text.startswith(";;", start):
                position = self.end_of_line(start)
            elif match[0] in "()":
                depth += 1 if match[0] == "(" else -1
                if not depth:
                    self.keep_annotation(at, position)
                    return position
            elif match[0] != ";":
                raise self.illegal_character(start)
        raise IncompleteError("unclosed annotation: this `(@` has no matching `)`", Location(self.source, at))

    def keep_annotation(self, at: int, end: int) -> None:
        name = _ANNOTATION_ID.match(self.text, at + 2)
        if self.annotations is None or not name:
            return
        kind = "@" + (decode_name(name[0]) if name[0][0] == '"' else name[0])
        if kind in ANNOTATIONS:
            start = name.end()
            inside = _Blanker(self.text, self.source, None).run(start, end - 1)
            tokens = [
                Node(token.lastgroup or token[0], start + token.start(), start + token.end())
                for token in _ANNOTATION_TOKEN.finditer(inside)
            ]
            self.annotations.append(Node(kind, at, end, tokens))

    def check_annotation_id(self, at: int) -> None:
        if self.text.startswith('"', at):
            try:
                named = bool(decode_name(self.text[at : self.string(at)]))
            except LiteralError as error:
                raise self.error(error.message, at + error.offset) from None
        else:
            named = bool(terminal("ID").match("$" + self.text[at : at + 1]))
        if not named:
            raise self.error("expected the name of an annotation directly after `(@`", at - 2)

    def illegal_character(self, at: int) -> MalformedError:
        import unicodedata  # Only errors need it.

        char = self.text[at]
        if "\0" in self.text[at : at + 100]:
            return self.error("illegal character: this is neither text nor a binary module", at)
        if 0xDC80 <= ord(char) <= 0xDCFF:
            return self.error(
                f"byte {ord(char) & 0xFF:#04x} is not UTF-8: the file seems to be in a legacy code page "
                "such as Windows-1252; save it as UTF-8",
                at,
            )
        name = f"U+{ord(char):04X} {unicodedata.name(char, '')}".rstrip()
        if char in _TYPOGRAPHIC_QUOTES:
            return self.error(f'typographic quote ({name}); write a plain `"`', at)
        if unicodedata.category(char) == "Zs":
            kind = "no-break" if "NO-BREAK" in name else "typographic"
            return self.error(f"{kind} space ({name}); write a plain space", at)
        if unicodedata.category(char) == "Pd" or char == "−":
            return self.error(f"typographic dash ({name}); write a plain `-`", at)
        return self.error(f"illegal character {name}", at)

    def error(self, message: str, at: int) -> MalformedError:
        return MalformedError(message, Location(self.source, at))
