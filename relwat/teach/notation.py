"""Values in the paper's notation: ⟨v⟩ if both runs have the same, and ⟨v, v′⟩ if they may not."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from typing import Any

from interp.numerics import signed
from interp.store import I31, Value
from relse.terms import Form, Term, Unknown
from relse.terms.printer import show, show_mask
from relse.terms.references import OneOf, may_reveal
from relwat.teach.frames import Traced
from wat.text.printer_atoms import print_number
from wat.types import F32, F64, I32, I64

_LONGEST_INLINE, _DEEPEST_INLINE = 32, 5  # A term beyond either gets a name.
_LONGEST_FORMULA = 72
_LONGEST_TEXT = 200
_MOST_BINARY = 12  # digits
_SMALL = 2**16  # A constant so near below 0 is written with a sign.
_SIGNS = {
    **{"add": "+", "sub": "−", "mul": "·", "div": "/", "rem": "%", "and": "&", "or": "|", "xor": "^"},
    **{"shl": "<<", "shr": ">>", "eq": "=", "ne": "≠", "lt": "<", "gt": ">", "le": "≤", "ge": "≥"},
}
_BRACKETED = re.compile(r"\([^()\[\]]*\)|\[[^()\[\]]*\]")


def clip(text: str, most: int = _LONGEST_TEXT) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def grouped(text: str, loose: str = " ") -> str:
    """In parentheses, if one of the `loose` characters stands outside all brackets."""
    outside, found = text, 1
    while found:
        outside, found = _BRACKETED.subn("", outside)
    return f"({text})" if any(char in outside for char in loose) else text


def known_bits(value: Unknown) -> str:
    """A number whose digits are `s` where they are secret, and `p` where they are public but not known."""
    free = value.fixed ^ value.ones

    def digits(size: int) -> str:
        mask, places = 2**size - 1, range(0, value.ones.bit_length(), size)[::-1]
        return "".join(
            "s"
            if value.hidden >> at & mask
            else "p"
            if free >> at & mask
            else f"{value.fixed >> at & mask:x}"
            for at in places
        )

    bits = digits(1)
    if len(set(bits)) == 1 and len(bits) in (32, 64, 128):
        text = "secret" if value.secret else "public"
    elif len(bits) > _MOST_BINARY or all(free >> at & 15 in (0, 15) for at in range(0, len(bits), 4)):
        text = f"0x{digits(4)}"
    else:
        text = f"0b{bits}"
    bounded = (value.low, value.high) != (value.fixed, value.ones)
    return f"{text}({show(value.low)}..{show(value.high)})" if bounded else text


class _Names(Mapping[Term, str]):
    """Names a long term t1, t2, … when the printer first asks for it, avoiding the `taken` names."""

    def __init__(self, taken: Collection[str]) -> None:
        self._unused = (name for number in count(1) if (name := f"t{number}") not in taken)
        self.asked: dict[Term, None] = {}
        self._names: dict[Term, str] = {}
        self._short: set[Term] = set()

    def __getitem__(self, term: Term) -> str:
        if term not in self._names:
            if term in self._short or (term.depth <= _DEEPEST_INLINE and len(show(term)) <= _LONGEST_INLINE):
                self._short.add(term)
                raise KeyError(term)
            self._names[term] = next(self._unused)
        self.asked[term] = None
        return self._names[term]

    def __iter__(self) -> Iterator[Term]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Notation:
    """Writes the values of one recording. A long or deep term is written once, and then goes by its name."""

    def __init__(self, symbols: Collection[str] = (), buffers: Mapping[str, int] | None = None) -> None:
        self.buffers = buffers or {}
        self._names = _Names(symbols)
        self._unfolded: dict[tuple[Term, bool], tuple[str, dict[Term, None]]] = {}

    def text(self, value: Value, type: Any = None, *, right: bool = False) -> str:
        """A value in the left run, or in the right one."""
        if isinstance(value, Term):
            name = self._names.get(value)
            return name + "′" * (right and value.secret) if name else self.unfolded(value, right=right)
        if isinstance(value, Unknown):
            return known_bits(value) + "′" * (right and value.secret)
        if isinstance(value, I31):
            return f"i31 {grouped(self.text(value.value, right=right))}"
        if isinstance(value, OneOf):
            return f"ref[{self.text(value.selector, right=right)}]"
        if type in (F32, F64) or (type in (I32, I64) and -_SMALL <= signed(value, type.bits) < 0):
            return print_number(type, value).replace("-", "−")
        return clip(show(value))

    def unfolded(self, value: Value, *, right: bool = False) -> str:
        """Like `text`, but a term that has a name is spelled out one level."""
        if not isinstance(value, Term):
            return self.text(value, right=right)
        names = self._names
        if (value, right) not in self._unfolded:
            earlier, names.asked = names.asked, {}
            text = clip(
                show(value, right=right, depth=_DEEPEST_INLINE + 1, names=names, buffers=self.buffers)
            )
            self._unfolded[value, right], names.asked = (text, names.asked), earlier
        text, asked = self._unfolded[value, right]
        names.asked.update(asked)
        return text

    def condition(self, value: Value) -> str:
        """The statement that a value is not zero."""
        compares = isinstance(value, Term) and value.form in (Form.EQ, Form.LT)
        return self.unfolded(value) if compares else f"{grouped(self.unfolded(value))} ≠ 0"

    def pair(self, value: Value, type: Any = None) -> str:
        left = self.text(value, type)
        return f"⟨{left}, {self.text(value, right=True)}⟩" if may_reveal(value) else f"⟨{left}⟩"

    def computed(self, traced: Traced) -> str:
        """A value as the instructions computed it, as far back as fits on a line."""
        asked = self._names.asked
        for depth in range(traced.depth, -1, -1):
            self._names.asked = asked.copy()
            text = self._computed(traced, depth)
            if len(text) <= _LONGEST_FORMULA:
                break
        return text

    def _computed(self, traced: Traced, depth: int) -> str:
        if not traced.operator or not depth:
            return self.text(traced.value, traced.type)
        texts = [self._computed(operand, depth - 1) for operand in traced.operands]
        operands = list(map(grouped, texts))
        if traced.operator == "select":
            return f"{operands[2]} ? {operands[0]} : {operands[1]}"
        shape, _, action = traced.operator.partition(".")
        stem, _, sign = action.partition("_")
        if shape in ("i32", "i64") and action == "eqz":
            return f"{operands[0]} = 0"
        if shape in ("i32", "i64") and stem in ("and", "or", "xor"):
            operands = [show_mask(int(text)) if text.isdecimal() else text for text in operands]
        if shape in ("i32", "i64") and stem in _SIGNS:
            return f"{operands[0]} {_SIGNS[stem]}{'ₛ' * (sign == 's')} {operands[1]}"
        return f"{action if shape in ('i32', 'i64') else traced.operator}({', '.join(texts)})"

    def definitions(self, most: int, known: set[Term] | None = None) -> list[str]:
        """Define the names that were written since the last call, but for the `known`, which they join."""
        known = set() if known is None else known
        lines: list[str] = []
        while len(lines) < most and (term := next((t for t in self._names.asked if t not in known), None)):
            known.add(term)
            lines.append(f"{self._names[term]} = {self.unfolded(term)}")
        self._names.asked = {}
        return lines

    def named(self, name: str) -> Term | None:
        return next((term for term in self._names if self._names.get(term) == name), None)
