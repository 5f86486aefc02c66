"""The target for the concrete domain."""

from __future__ import annotations

from interp.code import Transfer
from interp.memory import WORD_SIZES, Memory
from interp.store import Cells, Global
from interp.translate.target import Target, fills_word
from interp.translate.writer import Operand, Writer


class ConcreteTarget(Target):
    """Memory is accessed through `Memory.readable` and `Memory.writable`, and by its methods on a miss."""

    def choice(self, w: Writer, operand: Operand) -> str:
        immediates = w.op.args
        if w.op.rule.transfer is Transfer.JUMP:
            return f"min({operand}, {len(immediates[0])})"
        # The callee is either in a table, or the operand itself.
        return f"{w.constant(immediates[1])}.values[{operand}]" if len(immediates) > 1 else str(operand)

    def load(self, w: Writer, memory: Memory, address: Operand, offset: int, size: int) -> Operand:
        at, key, index = _locate(w, address, offset, size)
        slow = f"@ = {w.constant(memory)}.load_and_view({at}, {size})"
        if size not in WORD_SIZES:
            return w.bind_by(slow, is_int=True)
        fast = f"@ = {w.constant(memory.readable[size])}[{key}][{index}]"
        return w.bind_by(f"try: {fast}\nexcept LookupError: {slow}", is_int=True)

    def store(
        self, w: Writer, memory: Memory, address: Operand, offset: int, size: int, value: Operand
    ) -> None:
        value, ones = w.atom(value), 256**size - 1
        at, key, index = _locate(w, address, offset, size)
        slow = f"{w.constant(memory)}.store_and_view({at}, {size}, {value})"
        if size not in WORD_SIZES:
            w.emit(slow)
            return
        views = f"_words, _marks = {w.constant(memory.writable[size])}[{key}]"
        word = value if fills_word(w.op, size) else f"{value} & {ones}"
        fast = f"{views}; _words[_i := {index}] = {word}; _marks[_i] = {ones}"
        w.emit(f"try: {fast}\nexcept LookupError: {slow}")

    def read(self, w: Writer, cells: Cells, index: int) -> Operand:
        if isinstance(cells, Global) and not cells.type.mutable and type(cells.values[0]) is int:
            return cells.values[0]
        return w.bind(f"{w.constant(cells)}.values[{index}]")

    def write(self, w: Writer, cells: Cells, index: int, value: Operand) -> None:
        w.emit(f"{w.constant(cells)}.values[{index}] = {value}")


def _locate(w: Writer, address: Operand, offset: int, size: int) -> tuple[Operand, str, str]:
    """The effective address, the key of its view, and its index there."""
    if isinstance(address, int):
        at: Operand = address + offset
    else:
        at = w.bind(f"{address} + {offset}") if offset else w.atom(address)
    shift = size.bit_length() - 1
    return at, f"{at} | {0x10000 - size}", f"({at} & 65535) >> {shift}" if shift else f"{at} & 65535"
