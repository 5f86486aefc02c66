"""Terms in infix form, for people."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from interp.numerics import signed
from interp.store import Value
from relse.terms.term import Form, Term

_INFIX = {
    Form.MUL: "·",
    Form.DIV: "/",
    Form.REM: "%",
    Form.AND: "&",
    Form.OR: "|",
    Form.XOR: "^",
    Form.SHL: "<<",
    Form.SHR: ">>",
    Form.EQ: "=",
    Form.LT: "<",
}
_NEGATED = {"=": "≠", "<": "≥", "<ₛ": "≥ₛ"}
_MOST_ARGS = 8


def show(
    value: Value, *, right: bool = False, depth: int = 5, names: Mapping[Term, str] | None = None
) -> str:
    """A value in the left run, or in the right one, where secret inputs carry a prime.

    Terms deeper than `depth` become `…`, and subterms that have a name are shown by it.
    """
    return _Printer(right, names or {}).text(value, depth, top=True)[0]


def _number(value: int) -> str:
    return str(value) if value < 2**20 else hex(value)


class _Printer:
    def __init__(self, right: bool, names: Mapping[Term, str]) -> None:
        self.right = right
        self.names = names

    def text(self, value: Value, depth: int, top: bool = False) -> tuple[str, bool]:
        """The text, and whether it needs parentheses as an operand."""
        if type(value) is not Term:
            return _number(value) if type(value) is int else repr(value), False
        prime = "′" if self.right and value.secret else ""
        if not top and value in self.names:
            return self.names[value] + prime, False
        if depth <= 0 and any(type(arg) is Term for arg in value.args):
            return "…", False

        def bare(arg: Value) -> str:
            return self.text(arg, depth - 1)[0]

        def operand(arg: Value) -> str:
            text, compound = self.text(arg, depth - 1)
            return f"({text})" if compound else text

        args = value.args
        match value.form:
            case Form.INPUT:
                name = value.data.label + ("′" if self.right and value.data.secret else "")
                return f"{name}[{bare(args[0])}]" if args else name, False
            case Form.SUM:
                return self.sum(value, operand)
            case Form.EQ if args[1] == 0 and type(args[0]) is Term and args[0].form in (Form.EQ, Form.LT):
                a, sign, b = self.sides(args[0], operand)
                return f"{a} {_NEGATED[sign]} {b}", True
            case Form.ITE:
                return f"{operand(args[0])} ? {operand(args[1])} : {operand(args[2])}", True
            case Form.JOIN if (word := self.word(value, bare)) is not None:
                return word, False
            case Form.LOOKUP:
                return f"data[{bare(args[0])}]", False
            case Form.PICK:
                return f"cases{prime}[{bare(args[0])}]", False
            case Form.JOIN | Form.EXTEND | Form.FLOAT:
                name = (
                    value.data.name if value.form is Form.FLOAT else f"{value.form.name.lower()}{value.data}"
                )
                shown = [bare(arg) for arg in args[:_MOST_ARGS]] + ["…"] * (len(args) > _MOST_ARGS)
                return f"{name}({', '.join(shown)})", False
        return " ".join(self.sides(value, operand)), True

    def sides(self, term: Term, operand: Callable[[Value], str]) -> tuple[str, str, str]:
        if term.form is Form.LT and term.data:
            a, b = (self.unbiased(side, term.data, operand) for side in term.args)
            return a, "<ₛ", b
        return operand(term.args[0]), _INFIX[term.form], operand(term.args[1])

    def unbiased(self, side: Value, width: int, operand: Callable[[Value], str]) -> str:
        """A side of a signed comparison, without the 2^(width-1) that was added to it."""
        bias = 1 << (width - 1)
        if type(side) is int:
            return str(side - bias).replace("-", "−")
        if side.form is not Form.SUM or side.width != width:
            return f"({operand(side)} − {bias:#x})"
        text, compound = self.sum(side, operand, bias)
        return f"({text})" if compound else text

    def sum(self, term: Term, operand: Callable[[Value], str], bias: int = 0) -> tuple[str, bool]:
        constant, coefficients = term.data
        addends = [
            (signed(c, max(term.width, 2)), operand(arg))
            for c, arg in zip(coefficients, term.args, strict=True)
        ]
        if constant ^ bias:
            addends.append((signed(constant ^ bias, max(term.width, 2)), ""))
        # What is added comes before what is subtracted, as in 2113 − h.
        addends.sort(key=lambda addend: addend[0] < 0)
        text = ""
        for factor, name in addends:
            size = name if abs(factor) == 1 and name else _number(abs(factor)) + (f"·{name}" if name else "")
            text += (" − " if factor < 0 else " + ") + size
        text = text[3:] if addends[0][0] > 0 else f"−{text[3:]}"
        compound = len(addends) > 1 or addends[0][0] != 1
        if (term.width in (32, 64) or 64 < term.width < 128) and (compound or bias):  # or an exact address
            return text, compound
        return f"({text}) mod 2^{term.width}" if compound else f"{text} mod 2^{term.width}", True

    def word(self, term: Term, bare: Callable[[Value], str]) -> str | None:
        """Neighbouring bytes of one input, as `secret[8..11]`."""
        first = term.args[0]
        for offset, lane in enumerate(term.args):
            if (
                type(lane) is not Term
                or lane.form is not Form.INPUT
                or lane.data != first.data
                or not lane.args
            ):
                return None
            if type(lane.args[0]) is not int or lane.args[0] != first.args[0] + offset:
                return None
        return f"{bare(first)[:-1]}..{_number(term.args[-1].args[0])}]"
