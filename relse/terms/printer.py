"""Terms in infix form, as a person would write them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from enum import IntEnum

from interp.numerics import signed
from interp.store import Value
from relse.terms.intervals import static_bounds
from relse.terms.term import Form, Origin, Term
from wat.record import NamedTuple

_INFIX = {
    Form.MUL: "·",
    Form.DIV: "/",
    Form.REM: "%",
    Form.AND: "&",
    Form.OR: "|",
    Form.XOR: "^",
    Form.SHL: "<<",
    Form.SHR: ">>",
}
_NEGATED = {"=": "≠", "<": "≥"}
_MIRRORED = {"=": "=", "≠": "≠", "<": ">", "≥": "≤"}
_MOST_ARGS = 8
_LEAST_SHIFT = 2**8  # A factor that is so large a power of two is written as a shift.
_WORD = re.compile(r"[^\W\d][\w.-]*")


def show(
    value: Value,
    *,
    right: bool = False,
    depth: int = 5,
    names: Mapping[Term, str] | None = None,
    buffers: Mapping[str, int] | None = None,
) -> str:
    """A value in the left run, or in the right one, where secret inputs carry a prime.

    Terms deeper than `depth` become `…`, and subterms that have a name are shown by it. The bytes of
    `buffers`, which are given by label and address, are counted from the start of their buffer.
    """
    return _Printer(right, names or {}, buffers or {}).phrase(value, depth, top=True).text


def show_symbol(name: str) -> str:
    """The name of an argument, in quotes if it could be taken for a number or a formula."""
    return name if _WORD.fullmatch(name) else f'"{name}"'


def show_mask(value: int) -> str:
    """An operand of a bit operator. Beyond a byte, its bits are easier to see in hexadecimal."""
    return str(value) if value < 256 else hex(value)


def _number(value: int) -> str:
    return str(value) if value < 2**20 else hex(value)


class _Binds(IntEnum):
    """How tightly a phrase holds together. Few people know the order of bit operators, so all are loose."""

    LOOSELY = 0
    SUM = 1
    PRODUCT = 2
    ATOM = 3


class _Phrase(NamedTuple):
    text: str
    binds: _Binds = _Binds.ATOM

    def within(self, least: _Binds = _Binds.ATOM) -> str:
        """The text as an operand, with parentheses if it holds together less than it has to."""
        return self.text if self.binds >= least else f"({self.text})"


class _Printer:
    def __init__(self, right: bool, names: Mapping[Term, str], buffers: Mapping[str, int]) -> None:
        self.right = right
        self.names = names
        self.buffers = buffers

    def phrase(self, value: Value, depth: int, top: bool = False) -> _Phrase:
        if type(value) is not Term:
            return _Phrase(_number(value) if type(value) is int else repr(value))
        prime = "′" if self.right and value.secret else ""
        if not top and value in self.names:
            return _Phrase(self.names[value] + prime)
        if depth <= 0 and any(type(arg) is Term for arg in value.args):
            return _Phrase("…")
        args, depth = value.args, depth - 1
        match value.form:
            case Form.INPUT:
                return _Phrase(self.input(value, depth))
            case Form.SUM:
                return self.sum(value, depth)
            case Form.EQ if args[1] == 0 and type(args[0]) is Term and args[0].form in (Form.EQ, Form.LT):
                return self.comparison(args[0], depth, negated=True)
            case Form.EQ | Form.LT:
                return self.comparison(value, depth)
            case Form.ITE:
                test, then, otherwise = (self.phrase(arg, depth).within(_Binds.SUM) for arg in args)
                return _Phrase(f"{test} ? {then} : {otherwise}", _Binds.LOOSELY)
            case Form.JOIN if _is_word(value):
                first = self.phrase(args[0], depth).text
                return _Phrase(f"{first[:-1]}..{self.index(args[-1], depth)}]")
            case Form.LOOKUP | Form.PICK:
                table = "data" if value.form is Form.LOOKUP else f"cases{prime}"
                return _Phrase(f"{table}[{self.phrase(args[0], depth).text}]")
            case Form.JOIN | Form.EXTEND | Form.FLOAT:
                name = (
                    value.data.name if value.form is Form.FLOAT else f"{value.form.name.lower()}{value.data}"
                )
                shown = [self.phrase(arg, depth).text for arg in args[:_MOST_ARGS]]
                return _Phrase(f"{name}({', '.join(shown + ['…'] * (len(args) > _MOST_ARGS))})")
        bitwise = value.form in (Form.AND, Form.OR, Form.XOR)
        a, b = (
            show_mask(arg) if bitwise and type(arg) is int else self.phrase(arg, depth).within()
            for arg in args
        )
        binds = _Binds.PRODUCT if value.form is Form.MUL else _Binds.LOOSELY
        return _Phrase(f"{a} {_INFIX[value.form]} {b}", binds)

    def input(self, term: Term, depth: int) -> str:
        input = term.data
        name = show_symbol(input.label) if input.origin is Origin.ARGUMENT else str(input.label)
        name += "′" * (self.right and input.secret)
        return f"{name}[{self.index(term, depth)}]" if term.args else name

    def index(self, byte: Term, depth: int) -> str:
        address = byte.args[0]
        start = self.buffers.get(byte.data.label, 0) if byte.data.origin is Origin.MARK else 0
        if type(address) is int:
            return _number(address - start).replace("-", "−")
        if not start:
            return self.phrase(address, depth).text
        if address.form is Form.SUM and address.width >= 32:
            return self.sum(address, depth - 1, start).text
        return self.added([(1, address), (-start, None)], depth).text

    def comparison(self, term: Term, depth: int, negated: bool = False) -> _Phrase:
        """A constant stands on the right."""
        width = term.data if term.form is Form.LT else None  # of a signed comparison
        sides = (self.unbiased(arg, width, depth) if width else self.phrase(arg, depth) for arg in term.args)
        a, b = (side.within(_Binds.SUM) for side in sides)
        sign = "=" if term.form is Form.EQ else "<"
        sign = _NEGATED[sign] if negated else sign
        if type(term.args[0]) is int:
            a, sign, b = b, _MIRRORED[sign], a
        return _Phrase(f"{a} {sign}{'ₛ' * bool(width)} {b}", _Binds.LOOSELY)

    def unbiased(self, side: Value, width: int, depth: int) -> _Phrase:
        """A side of a signed comparison, without the 2^(width-1) that was added to it."""
        bias = 1 << (width - 1)
        if type(side) is int:
            return _Phrase(str(side - bias).replace("-", "−"))
        if side.form is not Form.SUM or side.width != width:
            return _Phrase(f"{self.phrase(side, depth).within(_Binds.SUM)} − {bias:#x}", _Binds.SUM)
        return self.sum(side, depth, bias)

    def sum(self, term: Term, depth: int, less: int = 0) -> _Phrase:
        constant, *factors = (_nearest(n, term.width) for n in (term.data[0] - less, *term.data[1]))
        addends = list(zip(factors, term.args, strict=True))
        if (constant, factors) == (-1, [-1]):
            phrase = _Phrase(f"~{self.phrase(term.args[0], depth).within()}")
        else:
            phrase = self.added([*addends, (constant, None)] if constant else addends, depth)
        if not _needs_mask(constant, addends, term.width):
            return phrase
        return _Phrase(f"{phrase.within()} & {show_mask(2**term.width - 1)}", _Binds.LOOSELY)

    def added(self, addends: list[tuple[int, Term | None]], depth: int) -> _Phrase:
        """What is added comes before what is subtracted, as in 2113 − h."""
        addends = sorted(addends, key=lambda addend: addend[0] < 0)
        first, *others = (self.multiple(abs(factor), arg, depth) for factor, arg in addends)
        if addends[0][0] > 0 and not others:
            return first
        text = "−" * (addends[0][0] < 0) + first.within(_Binds.PRODUCT)
        for (factor, _), other in zip(addends[1:], others, strict=True):
            text += (" − " if factor < 0 else " + ") + other.within(_Binds.PRODUCT)
        return _Phrase(text, _Binds.SUM)

    def multiple(self, factor: int, arg: Term | None, depth: int) -> _Phrase:
        if arg is None:
            return _Phrase(_number(factor))
        phrase = self.phrase(arg, depth)
        if factor == 1:
            return phrase
        if factor >= _LEAST_SHIFT and factor.bit_count() == 1:
            return _Phrase(f"{phrase.within()} << {factor.bit_length() - 1}", _Binds.LOOSELY)
        return _Phrase(f"{_number(factor)}·{phrase.within()}", _Binds.PRODUCT)


def _nearest(number: int, width: int) -> int:
    """The number nearest to 0 that is the same modulo 2^width."""
    number %= 1 << width
    return number if number <= 1 << (width - 1) else signed(number, width)


def _needs_mask(constant: int, addends: list[tuple[int, Term]], width: int) -> bool:
    """Whether a sum drops bits that a reader would not expect it to.

    Everyone expects 32-bit arithmetic on 32-bit values to wrap, and so with 64 bits. A sum of more bits than
    that is an exact address. The round counter of a loop has no width in the program, so it fits any.
    """
    if width in (32, 64) or width > 64:
        return any(arg.high >> width and not _counts_rounds(arg) for _, arg in addends)
    ends = [sorted(factor * end for end in static_bounds(arg)) for factor, arg in addends]
    low, high = (constant + sum(column) for column in zip(*ends, strict=True))
    return low < 0 or high >= 2**width


def _counts_rounds(term: Term) -> bool:
    return term.form is Form.INPUT and term.data.origin is Origin.LOOP and term.data.label == "k"


def _is_word(term: Term) -> bool:
    """Whether a join is of neighbouring bytes of one input, which read as `secret[8..11]`."""
    first = term.args[0]
    return all(
        type(lane) is Term
        and lane.form is Form.INPUT
        and lane.data == first.data
        and len(lane.args) == 1
        and type(lane.args[0]) is int
        and lane.args[0] == first.args[0] + offset
        for offset, lane in enumerate(term.args)
    )
