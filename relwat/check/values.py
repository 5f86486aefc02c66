"""Gives the arguments of calls their meaning: constants, symbols, buffers, and the names for them."""

from __future__ import annotations

from typing import NamedTuple

from relwat.check import syntax
from relwat.check.memory import SharedMemory
from relwat.check.parts import Part
from relwat.check.syntax import Argument, Word
from relwat.check.text import bits_of, const
from wat.ast import Level
from wat.errors import did_you_mean
from wat.text.printer_atoms import identifier, value_type
from wat.types import I32, I64, ExternKind, NumType, RefType, ValType


class Slot(NamedTuple):
    """What a value is first given for, from which a report makes up a name if the user gave none."""

    name: str | None
    call: int | None = None  # counting the user's calls
    parameter: int = 0


class Symbol(NamedTuple):
    name: str  # in the script
    type: NumType
    assumptions: tuple[str, ...]
    slot: Slot


class Buffer(NamedTuple):
    kind: str
    address: int
    size: int
    content: bytes
    slot: Slot


class Value(NamedTuple):
    code: str  # an expression in the driver
    type: ValType
    known: int | str | Symbol  # its bits, or else what decides them
    buffer: Buffer | None = None  # that starts here


class Values:
    """`base` is where the checked module's data has been put, if it is relocatable."""

    def __init__(self, main: Part, memory: SharedMemory, base: int) -> None:
        self._main, self._memory, self._base = main, memory, base
        self.names: dict[str, Value | syntax.Constant] = {}
        self.symbols: list[Symbol] = []
        self.buffers: list[Buffer] = []

    def evaluate(self, argument: Argument, type: ValType, slot: Slot) -> Value:
        word = argument.word
        match argument:
            case syntax.Named(_, inner):
                value = self.evaluate(inner, type, slot._replace(name=word.text))
                self.bind(word, inner if isinstance(inner, syntax.Constant) else value)
                return value
            case syntax.Use(_, offset):
                return self._use(word, offset, type)
            case syntax.Constant() if word.text == "null":
                if not (isinstance(type, RefType) and type.nullable):
                    raise word.error(f"expected {value_type(type)}, which cannot be null")
                return Value(f"(ref.null {type.heap})", type, "null")
        if isinstance(type, RefType):
            raise word.error(f"expected {value_type(type)}: pass null, or the named result of a call")
        match argument:
            case syntax.Symbol(_, level, bounds):
                return self.symbol(level, type, slot, bounds)
            case syntax.Buffer(_, size, content):
                buffer = Buffer(word.text, self._memory.reserve(size, word.where), size, content, slot)
                self.buffers.append(buffer)
                return _address(word, buffer.address, type, buffer)
        bits = bits_of(word, type)
        return Value(const(type, bits), type, bits)

    def bind(self, name: Word, value: Value | syntax.Constant) -> None:
        if name.text in self.names:
            raise name.error(f"`{name.text}` already names a value; write it alone to pass that again")
        self.names[name.text] = value

    def symbol(
        self, level: Level, type: NumType, slot: Slot, bounds: tuple[Word, Word] | None = None
    ) -> Value:
        name = f"{'h' if level is Level.SECRET else 'l'}{len(self.symbols) + 1}"
        symbol = Symbol(name, type, _within(f"({type}.sconst {name})", type, *bounds) if bounds else (), slot)
        self.symbols.append(symbol)
        return Value(f"(local.get ${name})", type, symbol)

    def result(self, name: Word, type: ValType) -> str:
        """Name what a call returns, and give the identifier of the local that keeps it."""
        local = identifier(f"result.{name.text}")
        self.bind(name, Value(f"(local.get {local})", type, name.text))
        return local

    def _use(self, word: Word, offset: int, type: ValType) -> Value:
        value = self.names.get(word.text)
        if offset and type not in (I32, I64):
            raise word.error(f"expected {value_type(type)}, but only an integer can have an offset")
        if value is None:
            return _address(word, self._exported(word) + offset, type)
        if isinstance(value, syntax.Constant):
            value = self.evaluate(syntax.Constant(word._replace(text=value.word.text)), type, Slot(None))
        if value.buffer:
            return _address(word, value.buffer.address + offset, type, None if offset else value.buffer)
        # Validating the driver settles whether one type of reference matches another.
        if value.type != type and not (isinstance(type, RefType) and isinstance(value.type, RefType)):
            raise word.error(f"expected {value_type(type)}, but `{word.text}` is {value_type(value.type)}")
        if not offset:
            return value
        if isinstance(value.known, int):
            return _address(word, value.known + offset, type)
        return Value(
            f"({type}.add {value.code} {_address(word, offset, type).code})", type, f"{word.text}+{offset}"
        )

    def _exported(self, word: Word) -> int:
        """A linker exports a variable as a constant global that holds its address."""
        first, addresses = len(self._main.imports(ExternKind.GLOBAL)), {}
        for name, index in self._main.exported(ExternKind.GLOBAL).items():
            if index >= first and not (variable := self._main.module.globals[index - first]).type.mutable:
                instr, *rest = variable.init.instrs
                if not rest and instr.opcode.name in ("i32.const", "i64.const"):
                    addresses[name] = self._base + int(instr.args[0])
        if word.text not in addresses:
            hint = did_you_mean(word.text, [*self.names, *addresses, "secret", "public"])
            advice = f"; name a value first, as in {word.text}=secret[32], or export the variable"
            raise word.error(f"unknown name `{word.text}`{hint or advice}")
        return addresses[word.text]


def _address(word: Word, address: int, type: ValType, buffer: Buffer | None = None) -> Value:
    if not (isinstance(type, NumType) and type in (I32, I64)):
        raise word.error(f"expected {value_type(type)}, but this is an address")
    if address >> type.bits:
        raise word.error(f"the address {address:#x} does not fit in {type}")
    return Value(const(type, address), type, address, buffer)


def _within(symbol: str, type: NumType, low: Word, high: Word) -> tuple[str, ...]:
    """The assumptions that keep a symbol within bounds. They are signed if the lower one is negative."""
    if type not in (I32, I64):
        raise low.error(f"only an integer can have bounds, and this is {type}")
    first, last = bits_of(low, type), bits_of(high, type)
    least, most = (
        bits - (word.text[0] == "-" and bits and 2**type.bits) for word, bits in ((low, first), (high, last))
    )
    if least > most:
        raise low.error("the bounds are reversed: the lowest comes first")
    if least < 0 and most >= 2 ** (type.bits - 1):
        raise high.error(f"with a negative lower bound, this must fit in a signed {type}")
    sign = "s" if least < 0 else "u"
    lower = [f"({type}.ge_{sign} {symbol} {const(type, first)})"] if least else []
    return *lower, f"({type}.le_{sign} {symbol} {const(type, last)})"
