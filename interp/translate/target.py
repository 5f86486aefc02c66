"""What a domain supplies to have hot code translated for it.

A target is asked, once for each instruction, for the source text that does what the domain's method of
the same name would do. It writes with a `Writer`, whose `op` is that instruction. An operand is an int
if it is a constant, and otherwise an `Expression`; both can be put straight into an f-string.

To *hand back* is to leave the translated code, with the machine exactly as single steps would have left
it before the current instruction. There are two ways to ask for it:

- A method of the target raises Handback. The code then always hands back at that instruction.
- The running code raises Handback, or a WasmError such as a trap, before the instruction has any effect.
  The machine then steps the instruction, and so it is the ordinary rule that traps.

Any other exception rebuilds the frames in the same way, and then goes on to the driver. Calls of host
functions, `throw`, and branches on references always hand back.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from interp.code import Code, Op
from interp.domain import Domain
from interp.frame import Machine
from interp.memory import Memory
from interp.numerics import Operator
from interp.store import Cells, WasmFunction
from interp.translate.writer import Expression, Operand, Writer, unmasked
from wat.types import NumType

# A translated function takes the number of further frames that it may use, and then its arguments. It
# returns None, its one result, or a tuple of its results.
Translated = Callable[..., Any]

# The formulas that drop what their operands have beyond the width: always, or if the second is a constant.
_WRAPPING = {f"i{bits}.{name}" for bits in (32, 64) for name in ("add", "sub", "shl")}
_MASKING = {"i32.and", "i64.and"}


def fills_word(op: Op, size: int) -> bool:
    """Whether an instruction stores a number of just this many bytes, which then need not be cut to fit."""
    params = op.instr.opcode.params
    return bool(params and isinstance(params[-1], NumType) and params[-1].bits == 8 * size)


class Target(ABC):
    """The methods that are not abstract suit a domain in which every number is an int."""

    counts_checks = False  # whether it uses `Writer.count_check`
    step_cost = 1  # of a single step, against a concrete one. The higher, the sooner code is hot.

    # While the code runs

    def begin(self, machine: Machine, scope: dict[str, Any]) -> Domain:
        """Translated code is about to run. Put what it needs of this run into `scope`, its globals.

        Return the domain for the rules that are called instead of being spelled out, such as those of
        `memory.copy`, `br_table` and `call_indirect`. It may raise Handback. The machine's frames are out
        of date meanwhile. If `call_indirect` or `call_ref` finds a host function, its rule runs again.
        """
        return machine.domain

    def end(self, machine: Machine) -> None:  # noqa: B027
        """The translated code has stopped, for whatever reason, and the machine is up to date."""

    def is_handback(self, error: BaseException) -> bool:
        """Whether an exception of another class means the same as Handback."""
        return False

    # While the code is written

    def before(self, w: Writer) -> None:  # noqa: B027
        """Refuse the instruction `w.op`, or write a probe. Its operands are on top of `w.stack`."""

    def prelude(self, w: Writer) -> str | None:
        """An expression that gives None, and is evaluated just before the rule of `w.op` is called."""
        return None

    def watches_return(self, function: WasmFunction) -> bool:
        """Whether the domain's `returning` has to see this function return."""
        return False

    def wrap(self, code: Code, translated: Translated) -> Translated:
        """What translated callers call in place of a function."""
        return translated

    def compute(self, w: Writer, operator: Operator, operands: Sequence[Operand]) -> Operand:
        formula = operator.formula
        if formula is None:
            return w.bind(f"{w.constant(operator.apply)}({', '.join(map(str, operands))})", is_int=True)
        if formula == "{0}":  # It only relabels bits.
            return operands[0]
        if Expression not in map(type, operands):
            return operator.apply(*operands)
        if formula.count("{") > len(operands):
            operands = [w.atom(operand) for operand in operands]
        elif operator.name in _WRAPPING or (operator.name in _MASKING and type(operands[1]) is int):
            return w.pure(formula.format(*(unmasked(o, int(operator.name[1:3])) for o in operands)), operands)
        return w.pure(formula.format(*operands), operands)

    def branch(self, w: Writer, condition: Operand) -> str:
        """A Python condition, which is evaluated once and at once."""
        return str(condition)

    def select(self, w: Writer, condition: Operand, first: Operand, second: Operand) -> Operand:
        return w.bind(f"{first} if {condition} else {second}", w.is_int(first) and w.is_int(second))

    def choice(self, w: Writer, operand: Operand) -> str | None:
        """A key for where a `br_table` or an indirect call goes, given its last operand.

        The rule is then called only for a key that is new. The key may raise LookupError if the rule traps.
        """
        return None

    @abstractmethod
    def load(self, w: Writer, memory: Memory, address: Operand, offset: int, size: int) -> Operand: ...

    @abstractmethod
    def store(
        self, w: Writer, memory: Memory, address: Operand, offset: int, size: int, value: Operand
    ) -> None: ...

    @abstractmethod
    def read(self, w: Writer, cells: Cells, index: int) -> Operand:
        """The value of a global."""

    @abstractmethod
    def write(self, w: Writer, cells: Cells, index: int, value: Operand) -> None: ...
