"""What each form of term means as a pySMT bit-vector formula over its arguments."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

from interp.numerics import signed
from relse.terms import Form, Tag, Term
from relse.terms.arithmetic import width_of

Formula: TypeAlias = Any  # a node of pySMT
Operand: TypeAlias = Any  # a formula or an int


def arithmetic_width(width: int) -> int:
    """The width at which to add and multiply, for a result of this width.

    Yices 2.6.5 gets the high bits of some sums of exactly 64 bits wrong, and then answers `unsat` to a
    satisfiable query. A spare bit avoids that.
    """
    return 65 if width == 64 else width


class Formulas:
    """Builds formulas with one of pySMT's formula managers. `tick` may raise to stop the work."""

    def __init__(self, manager: Any, tick: Callable[[], None]) -> None:
        self.smt = manager
        self._tick = tick

    def fit(self, value: Operand, width: int) -> Formula:
        """A number modulo 2^width, as a vector of just that many bits."""
        self._tick()
        if type(value) is int:
            return self.smt.BV(value % (1 << width), width)
        missing = width - value.bv_width()
        if missing > 0:
            return self.smt.BVZExt(value, missing)
        return self.smt.BVExtract(value, 0, width - 1) if missing else value

    def nonzero(self, value: Operand, width: int) -> Formula:
        if width == 1:  # Solvers see through this form to the comparison that made the bit.
            return self.smt.Equals(self.fit(value, 1), self.smt.BVOne(1))
        return self.smt.Not(self.smt.Equals(self.fit(value, width), self.smt.BVZero(width)))

    def meaning(self, term: Term, args: Sequence[Operand]) -> Formula:
        """A term of any form that needs no declaration. The result may be wider or narrower than the term."""
        smt, width = self.smt, term.width
        if term.form in (Form.SUM, Form.MUL):
            width = arithmetic_width(width)
        match term.form:
            case Form.SUM:
                return self._sum(term, args, width)
            case Form.MUL | Form.AND | Form.OR | Form.XOR:
                build = {Form.MUL: smt.BVMul, Form.AND: smt.BVAnd, Form.OR: smt.BVOr, Form.XOR: smt.BVXor}
                return build[term.form](self.fit(args[0], width), self.fit(args[1], width))
            case Form.SHR if type(args[1]) is int:
                return smt.BVExtract(args[0], args[1], args[0].bv_width() - 1)
            case Form.EXTEND:
                return smt.BVSExt(self.fit(args[0], term.data), max(width - term.data, 0))
            case Form.JOIN:
                return reduce(smt.BVConcat, [self.fit(lane, term.data) for lane in reversed(args)])
            case Form.ITE:
                return smt.Ite(self.nonzero(args[0], 1), self.fit(args[1], width), self.fit(args[2], width))
            case Form.PICK:
                index = self.fit(args[0], width_of(term.args[0], *term.data))
                return self._pick(index, term.data, [self.fit(arg, width) for arg in args[1:]])
        # The other forms depend on the high bits of their arguments, so these must not be cut off.
        width = max(width, width_of(*term.args))
        return self._whole(term.form, self.fit(args[0], width), self.fit(args[1], width))

    def _whole(self, form: Tag, a: Formula, b: Formula) -> Formula:
        smt = self.smt
        if form is Form.DIV:  # In SMT-LIB, division by zero gives all ones.
            return smt.Ite(self.nonzero(b, b.bv_width()), smt.BVUDiv(a, b), b)
        if form is Form.LT:
            return smt.Ite(smt.BVULT(a, b), smt.BVOne(1), smt.BVZero(1))
        build = {Form.REM: smt.BVURem, Form.SHL: smt.BVLShl, Form.SHR: smt.BVLShr, Form.EQ: smt.BVComp}
        return build[form](a, b)

    def _sum(self, term: Term, args: Sequence[Operand], width: int) -> Formula:
        smt = self.smt
        constant, coefficients = term.data
        total = self.fit(constant, width) if constant else None
        for coefficient, arg in zip(coefficients, args, strict=True):
            factor = signed(coefficient, term.width)
            addend = self._times(abs(factor), arg, width)
            if total is None:
                total = addend if factor > 0 else smt.BVNeg(addend)
            else:
                total = (smt.BVAdd if factor > 0 else smt.BVSub)(total, addend)
        return total

    def _times(self, factor: int, value: Operand, width: int) -> Formula:
        shift = factor.bit_length() - 1
        if factor != 1 << shift:
            return self.smt.BVMul(self.fit(factor, width), self.fit(value, width))
        value = self.fit(value, width - shift)
        return self.smt.BVConcat(value, self.smt.BVZero(shift)) if shift else value

    def _pick(self, index: Formula, thresholds: Sequence[int], values: Sequence[Formula]) -> Formula:
        """A binary search among the thresholds."""
        if not thresholds:
            return values[0]
        middle = len(thresholds) // 2
        return self.smt.Ite(
            self.smt.BVULT(index, self.fit(thresholds[middle], index.bv_width())),
            self._pick(index, thresholds[:middle], values[: middle + 1]),
            self._pick(index, thresholds[middle + 1 :], values[middle + 1 :]),
        )

    def table(self, index: Formula, content: bytes) -> Formula:
        """content[index] for an index within the content, as a tree of choices on the bits of the index."""
        if content.count(content[0]) == len(content):
            return self.fit(content[0], 8)
        bit = (len(content) - 1).bit_length() - 1
        return self.smt.Ite(
            self.smt.Equals(self.smt.BVExtract(index, bit, bit), self.smt.BVZero(1)),
            self.table(index, content[: 1 << bit]),
            self.table(index, content[1 << bit :]),
        )
