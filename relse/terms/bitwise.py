"""The simplifier's rules for bits: masks, shifts, and taking words apart and together."""

from __future__ import annotations

from collections.abc import Sequence

from interp.store import Value
from relse.terms.arithmetic import Arithmetic, high_of, is_form, width_of
from relse.terms.intervals import ones_of, smear
from relse.terms.term import Form, Tag
from relse.terms.unknown import Unknown


def ordered(a: Value, b: Value) -> tuple[Value, Value]:
    """The operands of a commutative operator in one order, with a constant last."""
    return (b, a) if type(a) is int or (type(b) is not int and b.id < a.id) else (a, b)


def _with_constant(value: Value, form: Tag) -> bool:
    return is_form(value, form) and type(value.args[1]) is int


class Bitwise(Arithmetic):
    def and_(self, a: Value, b: Value) -> Value:
        a, b = ordered(a, b)
        if type(a) is int:
            return a & b
        if type(b) is not int:
            return a if a is b else self.node(Form.AND, (a, b), min(width_of(a), width_of(b)))
        if _with_constant(a, Form.AND):
            a, b = a.args[0], a.args[1] & b
        if not a.ones & ~b:
            return a
        if _with_constant(a, Form.OR) and not b & ~a.args[1]:
            return b
        if b == smear(b):
            return self.extract(a, 0, b.bit_length())
        return self.node(Form.AND, (a, b & a.ones), width_of(b))

    def or_(self, a: Value, b: Value) -> Value:
        a, b = ordered(a, b)
        if type(a) is int:
            return a | b
        if a is b or b == 0:
            return a
        if type(b) is int and not a.ones & ~b:
            return b
        if type(b) is int and not a.ones & b:  # Compilers add to an aligned pointer like this.
            return self.add(a, b, 32 if width_of(a, b) <= 32 else max(width_of(a, b), 64))
        return self.node(Form.OR, (a, b), width_of(a, b))

    def xor(self, a: Value, b: Value) -> Value:
        a, b = ordered(a, b)
        if type(a) is int:
            return a ^ b
        if a is b or b == 0:
            return 0 if a is b else a
        for outer, other in ((a, b), (b, a)):
            if is_form(outer, Form.XOR) and other in outer.args:
                return outer.args[outer.args[0] == other]
        if type(b) is int and b == smear(b) and b.bit_length() in (32, 64) and a.high <= b:
            return self.sub(b, a, b.bit_length())
        return self.node(Form.XOR, (a, b), width_of(a, b))

    def shr(self, a: Value, count: Value) -> Value:
        if type(count) is int:
            if type(a) is int or not count:
                return a >> count if count else a
            if _with_constant(a, Form.SHR):
                a, count = a.args[0], count + a.args[1]
            if a.form is Form.JOIN and not count % a.data:
                return self.join(a.args[count // a.data :], a.data)
        return self.node(Form.SHR, (a, count), width_of(a))

    def extract(self, value: Value, low: int, bits: int) -> Value:
        """The `bits` bits of a value that start at bit `low`."""
        if type(value) is int:
            return value >> low & (1 << bits) - 1
        if type(value) is Unknown:
            return self.known.extract(value, low, bits)
        if is_form(value, Form.JOIN):
            first, last = low // value.data, (low + bits - 1) // value.data
            value, low = self.join(value.args[first : last + 1], value.data), low % value.data
        if is_form(value, Form.EXTEND) and low + bits <= value.data:
            value = value.args[0]
        value = self.shr(value, low)
        return value if high_of(value) >> bits == 0 else self.sum([(1, value)], bits)

    def join(self, lanes: Sequence[Value], bits: int) -> Value:
        """Concatenate values that are below 2^bits, the lowest first."""
        lanes = list(lanes)
        while lanes and lanes[-1] == 0:
            lanes.pop()
        if len(lanes) == 1:
            return lanes[0]
        if Unknown in map(type, lanes):
            return self.known.join(lanes, bits)
        if all(type(lane) is int for lane in lanes):
            return sum(ones_of(lane) << i * bits for i, lane in enumerate(lanes))
        whole = self._reassembled(lanes, bits)
        return self.node(Form.JOIN, tuple(lanes), bits * len(lanes), bits) if whole is None else whole

    def _reassembled(self, lanes: list[Value], bits: int) -> Value | None:
        """The term that the lanes were cut from, judging by the highest lane."""
        top = lanes[-1]
        if is_form(top, Form.SUM) and top.data == (0, (1,)):
            top = top.args[0]
        if not _with_constant(top, Form.SHR):
            return None
        source, low = top.args[0], top.args[1] - bits * (len(lanes) - 1)
        if low < 0 or any(lane != self.extract(source, low + i * bits, bits) for i, lane in enumerate(lanes)):
            return None
        return self.extract(source, low, bits * len(lanes))

    def extend(self, value: Value, bits: int, width: int) -> Value:
        """The low `bits` bits of a value, with their sign extended to `width` bits."""
        value = self.extract(value, 0, bits)
        if not high_of(value) >> (bits - 1) or bits == width:
            return value
        return self.node(Form.EXTEND, (value,), width, bits)
