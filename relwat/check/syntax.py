"""Reads the small languages of --call, --fill, --declassify, --secret, --public, --stub and --link."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeAlias

from wat.ast import Level
from wat.errors import MalformedError, WasmError, did_you_mean
from wat.source import Location, Source
from wat.text.literals import LiteralError, unsigned

_NAME = r"[^\W\d]\w*"
_FUNCTION = r'"[^"]*"|[^\s()=,"]+'
_NUMBER = r"[+-]?(?:\d(?:[eEpP][+-]|\w|\.(?!\.))*|(?:inf|nan(?::\w+)?)\b)"
_BUFFERS = ("secret", "public", "zero", "hex")
_RESERVED = (*_BUFFERS, "null", "inf", "nan")
_ARGUMENT = "an argument, such as 42, secret, public(0..64), secret[32] or a name"


class Word(NamedTuple):
    text: str
    where: Location

    def error(self, message: str) -> WasmError:
        return WasmError(message, self.where)


class Constant(NamedTuple):
    """A number, or `null`. Its type is that of the parameter that it meets."""

    word: Word


class Symbol(NamedTuple):
    word: Word
    level: Level
    bounds: tuple[Word, Word] | None


class Buffer(NamedTuple):
    word: Word  # its kind
    size: int
    content: bytes = b""


class Use(NamedTuple):
    """`name`, or `name+offset`."""

    word: Word
    offset: int = 0


class Named(NamedTuple):
    word: Word
    argument: Argument


Argument: TypeAlias = Constant | Symbol | Buffer | Use | Named


class Call(NamedTuple):
    word: Word  # the export
    args: tuple[Argument, ...]
    results: tuple[Word, ...]
    closing: Word


class Fill(NamedTuple):
    target: Constant | Use
    buffer: Buffer


class Declassify(NamedTuple):
    """A function or a buffer by its name; or, with a length, the bytes at an address."""

    word: Word
    length: Constant | Use | None = None


Step: TypeAlias = Call | Fill | Declassify


class Span(NamedTuple):
    level: Level
    start: Constant | Use
    length: int


class Setting(NamedTuple):
    name: Word
    value: Word


class _Scanner:
    def __init__(self, option: str, text: str) -> None:
        self._source, self._text = Source(option, text), text
        self.at = 0

    def accept(self, pattern: str) -> Word | None:
        match = re.compile(rf"\s*({pattern})").match(self._text, self.at)
        if not match:
            return None
        self.at = match.end()
        return Word(match[1], Location(self._source, match.start(1)))

    def expect(self, pattern: str, what: str) -> Word:
        if word := self.accept(pattern):
            return word
        found = self.expect(r"\w+|\S|", "anything")
        raise _malformed(found, f"expected {what}, found {f'`{found.text}`' if found.text else 'the end'}")

    def end(self, what: str = "the end") -> None:
        self.expect(r"\Z", what)

    def size(self, what: str) -> int:
        word = self.expect(r"\d\w*", what)
        try:
            return unsigned(word.text, 64)
        except LiteralError as error:
            raise _malformed(word, error.message.format(word.text)) from None


def _malformed(word: Word, message: str) -> MalformedError:
    return MalformedError(message, word.where)


def parse_call(text: str) -> Call:
    s, results = _Scanner("--call", text), []
    while name := s.accept(rf"{_NAME}(?=(?:\s*,\s*{_NAME})*\s*=)"):
        results.append(_fresh(name))
        if s.expect("[,=]", "`=`").text == "=":
            break
    function = s.expect(_FUNCTION, "the name of an export")
    s.expect(r"\(", "`(` and the arguments")
    args: list[Argument] = []
    closing = s.accept(r"\)")
    while not closing:
        args.append(_argument(s))
        separator = s.expect("[,)]", "`,` or `)`")
        closing = separator if separator.text == ")" else None
    s.end("the end (each call takes a --call of its own)")
    return Call(function._replace(text=function.text.strip('"')), tuple(args), tuple(results), closing)


def _fresh(name: Word) -> Word:
    if name.text in _RESERVED:
        raise _malformed(name, f"`{name.text}` is a keyword, and cannot be a name")
    return name


def _argument(s: _Scanner) -> Argument:
    if name := s.accept(rf"{_NAME}(?=\s*=)"):
        s.accept("=")
        return Named(_fresh(name), _unnamed(s))
    return _unnamed(s)


def _unnamed(s: _Scanner) -> Argument:
    if constant := s.accept(rf"{_NUMBER}|null\b"):
        return Constant(constant)
    word = s.expect(_NAME, _ARGUMENT)
    if s.accept(r"\["):
        return _buffer(s, word)
    if word.text in ("secret", "public"):
        return Symbol(word, Level(word.text), _bounds(s) if s.accept(r"\(") else None)
    if word.text in _BUFFERS:
        s.expect(r"\[", f"`[`, as in {'zero[64]' if word.text == 'zero' else 'hex[00ff]'}")
    return Use(word, s.size("an offset in bytes") if s.accept(r"\+") else 0)


def _bounds(s: _Scanner) -> tuple[Word, Word]:
    low = s.expect(_NUMBER, "the lowest value, as in public(0..64)")
    s.expect(r"\.\.", "`..` between the bounds (a buffer is written with brackets, as in secret[32])")
    high = s.expect(_NUMBER, "the highest value")
    s.expect(r"\)", "`)`")
    return low, high


def _buffer(s: _Scanner, kind: Word) -> Buffer:
    if kind.text not in _BUFFERS:
        hint = did_you_mean(kind.text, _BUFFERS) or f"; the kinds are {', '.join(_BUFFERS)}"
        raise _malformed(kind, f"unknown kind of buffer `{kind.text}`{hint}")
    if kind.text != "hex":
        size = s.size("the size in bytes")
        s.expect(r"\]", "`]`")
        return Buffer(kind, size)
    digits = s.expect(r"[0-9a-fA-F\s]*", "digits")
    s.expect(r"\]", "a hexadecimal digit or `]`")
    try:
        content = bytes.fromhex(digits.text)
    except ValueError:
        raise _malformed(digits, "each byte takes two hexadecimal digits") from None
    return Buffer(kind, len(content), content)


def _number_or_name(s: _Scanner, what: str) -> Constant | Use:
    number = s.accept(r"\d\w*")
    return Constant(number) if number else Use(s.expect(_NAME, what))


def parse_fill(text: str) -> Fill:
    s = _Scanner("--fill", text)
    target = _number_or_name(s, "an address or a name")
    if isinstance(target, Use) and s.accept(r"\+"):
        target = target._replace(offset=s.size("an offset in bytes"))
    s.expect("=", "`=`, as in p=secret[32]")
    kind = s.expect(_NAME, "a buffer, such as secret[32]")
    s.expect(r"\[", "`[`, as in secret[32]")
    buffer = _buffer(s, kind)
    s.end()
    return Fill(target, buffer)


def parse_declassify(text: str) -> Declassify:
    s = _Scanner("--declassify", text)
    if start := s.accept(r"\w+(?=\s*\+)"):
        s.accept(r"\+")
        length = _number_or_name(s, "a length")
        s.end()
        return Declassify(start, length)
    return Declassify(s.expect(r".*\S", "a function, a buffer, or START+LENGTH"))


def parse_span(level: Level, text: str) -> Span:
    s = _Scanner(f"--{level.value}", text)
    start = _number_or_name(s, "an address, or the name of an exported one")
    s.expect(r"\+", "`+`, as in 1024+32")
    length = s.size("a length in bytes")
    s.end()
    return Span(level, start, length)


def parse_setting(option: str, example: str, text: str) -> Setting:
    s = _Scanner(option, text)
    name = s.expect(r"[^=]*[^=\s]", f"a name, as in {example}")
    s.expect("=", f"`=`, as in {example}")
    return Setting(name, s.expect(r".*\S", f"a value, as in {example}"))
