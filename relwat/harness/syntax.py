"""Reads the small languages of the options that say what to check, such as --call and --stub."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from wat.ast import Level
from wat.errors import MalformedError, WasmError, did_you_mean
from wat.source import Location, Source
from wat.text.literals import LiteralError, unsigned

_NAME = r"[^\W\d]\w*"
_FUNCTION = r'"[^"]*"|[^\s()=,"]+'
_NUMBER = r"[+-]?(?:\d(?:[eEpP][+-]|\w|\.(?!\.))*|(?:inf|nan(?::\w+)?)\b)"
_BUFFERS = ("secret", "public", "zero", "hex")
_LOADS = ("i32", "i64", "f32", "f64", "v128")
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


class Piece(NamedTuple):
    word: Word  # its kind
    size: int
    content: bytes = b""


class Buffer(NamedTuple):
    """One piece, or several that `+` has joined."""

    word: Word
    pieces: tuple[Piece, ...]

    @property
    def size(self) -> int:
        return sum(piece.size for piece in self.pieces)


class Use(NamedTuple):
    """`name`, or `name+offset`."""

    word: Word
    offset: int = 0


class Load(NamedTuple):
    """`i32[address]`: the number that is in memory when the step is taken."""

    word: Word  # its type
    address: Constant | Use


class Named(NamedTuple):
    word: Word
    argument: Argument


Argument: TypeAlias = Constant | Symbol | Buffer | Use | Load | Named


class Call(NamedTuple):
    word: Word  # the export
    args: tuple[Argument, ...]
    results: tuple[Word, ...]
    closing: Word


class Fill(NamedTuple):
    target: Constant | Use | Load
    buffer: Buffer


class Declassify(NamedTuple):
    """A function or a buffer by its name; or, with a length, the bytes at an address."""

    word: Word
    length: Constant | Use | None = None


class Span(NamedTuple):
    """What --secret or --public says."""

    level: Level
    start: Constant | Use
    length: int


Step: TypeAlias = Call | Fill | Declassify | Span


class Setting(NamedTuple):
    name: Word
    value: Word


class Passed(NamedTuple):
    """`arg2`: an argument of the stubbed function, counted from 0."""

    word: Word
    position: int


class StubRule(NamedTuple):
    """What --stub says. `where` is the address and the length, as in `secret-bytes(arg2, 32)`."""

    name: Word
    behaviour: Word
    where: tuple[Constant | Passed, Constant | Passed] | None = None


def first_word(step: Step) -> Word:
    """A word of a step, which also leads to the option that it was written in."""
    if isinstance(step, Fill | Span):
        return (step.target if isinstance(step, Fill) else step.start).word
    return step.word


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
        return _load(s, word) if word.text in _LOADS else _buffer(s, word)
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


def _load(s: _Scanner, type: Word) -> Load:
    address = _address(s)
    s.expect(r"\]", "`]`")
    return Load(type, address)


def _buffer(s: _Scanner, kind: Word) -> Buffer:
    """The rest of a buffer, after its first `[`."""
    pieces = [_piece(s, kind)]
    while s.accept(r"\+"):
        pieces.append(_piece(s, _kind(s, "the next part of the buffer, such as public[32]")))
    return Buffer(kind, tuple(pieces))


def _kind(s: _Scanner, what: str) -> Word:
    kind = s.expect(_NAME, what)
    s.expect(r"\[", "`[`, as in secret[32]")
    return kind


def _piece(s: _Scanner, kind: Word) -> Piece:
    if kind.text not in _BUFFERS:
        hint = did_you_mean(kind.text, _BUFFERS) or f"; the kinds are {', '.join(_BUFFERS)}"
        raise _malformed(kind, f"unknown kind of buffer `{kind.text}`{hint}")
    if kind.text != "hex":
        size = s.size("the size in bytes")
        s.expect(r"\]", "`]`")
        return Piece(kind, size)
    digits = s.expect(r"[0-9a-fA-F\s]*", "digits")
    s.expect(r"\]", "a hexadecimal digit or `]`")
    try:
        content = bytes.fromhex(digits.text)
    except ValueError:
        raise _malformed(digits, "each byte takes two hexadecimal digits") from None
    return Piece(kind, len(content), content)


def _number_or_name(s: _Scanner, what: str) -> Constant | Use:
    number = s.accept(r"\d\w*")
    return Constant(number) if number else Use(s.expect(_NAME, what))


def _address(s: _Scanner) -> Constant | Use:
    address = _number_or_name(s, "an address or a name")
    if isinstance(address, Use) and s.accept(r"\+"):
        return address._replace(offset=s.size("an offset in bytes"))
    return address


def parse_fill(text: str) -> Fill:
    s = _Scanner("--fill", text)
    target: Constant | Use | Load
    if type := s.accept(r"i(?:32|64)(?=\s*\[)"):
        s.accept(r"\[")
        target = _load(s, type)
    else:
        target = _address(s)
    s.expect("=", "`=`, as in p=secret[32]")
    buffer = _buffer(s, _kind(s, "a buffer, such as secret[32]"))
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


def _setting_name(s: _Scanner, example: str) -> Word:
    name = s.expect(r"[^=]*[^=\s]", f"a name, as in {example}")
    s.expect("=", f"`=`, as in {example}")
    return name


def parse_link(text: str) -> Setting:
    s = _Scanner("--link", text)
    return Setting(_setting_name(s, "env=libc.wasm"), s.expect(r".*\S", "a value, as in env=libc.wasm"))


def parse_stub(text: str) -> StubRule:
    s = _Scanner("--stub", text)
    name = _setting_name(s, "env.log=0")
    if not (behaviour := s.accept(r"[\w-]+(?=\s*\()")):
        return StubRule(name, s.expect(r".*\S", "a value, as in env.log=0"))
    s.accept(r"\(")
    address = _number_or_argument(s, "the address")
    s.expect(",", "`,` and the length, as in secret-bytes(arg2, 32)")
    length = _number_or_argument(s, "the length")
    s.expect(r"\)", "`)`")
    s.end()
    return StubRule(name, behaviour, (address, length))


def _number_or_argument(s: _Scanner, what: str) -> Constant | Passed:
    if word := s.accept(r"arg[0-9]{1,9}\b"):
        return Passed(word, int(word.text.removeprefix("arg")))
    return Constant(s.expect(r"\d\w*", f"{what}: a number, or an argument such as arg0"))


def parse_declassify_at(text: str) -> Word:
    return _Scanner("--declassify-at", text).expect(r".*\S", "FILE:LINE, an offset, or a function")


def spelled(address: Constant | Use | Load) -> str:
    if isinstance(address, Load):
        return f"{address.word.text}[{spelled(address.address)}]"
    return address.word.text + (f"+{address.offset}" if isinstance(address, Use) and address.offset else "")


# The options whose order matters, and how each is read.
STEPS: dict[str, Callable[[str], Step]] = {
    "--call": parse_call,
    "--fill": parse_fill,
    "--declassify": parse_declassify,
    "--secret": partial(parse_span, Level.SECRET),
    "--public": partial(parse_span, Level.PUBLIC),
}
