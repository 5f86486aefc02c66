"""Gives the arguments of calls their meaning: constants, symbols, buffers, and the names for them."""

from __future__ import annotations

from interp.store import Global
from relwat.harness import syntax
from relwat.harness.assembly import Instrs, bits_of, const, op
from relwat.harness.layout import Layout
from relwat.harness.linking import Linked
from relwat.harness.syntax import Argument, Word
from relwat.inputs import within
from wat.ast import Level, MemArg
from wat.errors import did_you_mean
from wat.record import NamedTuple
from wat.script import Assume, Symbol
from wat.text.printer_atoms import value_type
from wat.types import I32, I64, ExternKind, NumType, RefType, ValType


class Role(NamedTuple):
    """What a value is first given for, from which a report makes up a name if the user gave none."""

    name: str | None
    call: int | None = None  # counting the user's calls
    parameter: int = 0


class Placed(NamedTuple):
    """A buffer at its address."""

    buffer: syntax.Buffer
    address: int
    role: Role


class Operand(NamedTuple):
    """What an argument has become."""

    code: Instrs  # an expression in the driver
    type: ValType
    known: int | str | Symbol  # its bits, or else what decides them
    placed: Placed | None = None  # the buffer that starts here


class Local(NamedTuple):
    """A variable of the driver. Its index is known only when all parameters are."""

    number: int
    is_parameter: bool


class Operands:
    def __init__(self, linked: Linked, layout: Layout) -> None:
        self._linked, self._addresses = linked, iter(layout.addresses)
        self.names: dict[str, Operand | syntax.Constant] = {}
        self.symbols: dict[Symbol, Role] = {}  # the parameters of the driver
        self.assumptions: list[Assume] = []
        self.bounds: dict[Symbol, str] = {}  # as the user wrote them
        self.locals: list[ValType] = []
        self.buffers: list[Placed] = []

    def evaluate(self, argument: Argument, type: ValType, role: Role) -> Operand:
        word = argument.word
        match argument:
            case syntax.Named(_, syntax.Load() as load):  # It keeps the value that it has now.
                first, local = self.evaluate(load, type, role), self.result(word, type)
                return first._replace(code=[*first.code, op("local.tee", local)])
            case syntax.Named(_, inner):
                operand = self.evaluate(inner, type, role._replace(name=word.text))
                self._bind(word, inner if isinstance(inner, syntax.Constant) else operand)
                return operand
            case syntax.Use(_, offset):
                return self._use(word, offset, type)
            case syntax.Constant() if word.text == "null":
                if not (isinstance(type, RefType) and type.nullable):
                    raise word.error(f"expected {value_type(type)}, which cannot be null")
                return Operand([op("ref.null", type.heap)], type, "null")
        if isinstance(type, RefType):
            raise word.error(f"expected {value_type(type)}: pass null, or the named result of a call")
        match argument:
            case syntax.Symbol(_, level, bounds):
                return self.symbol(level, type, role, bounds)
            case syntax.Buffer():
                self.buffers.append(placed := Placed(argument, next(self._addresses), role))
                return _address(word, placed.address, type, placed)
            case syntax.Load():
                return self._load(argument, type)
        bits = bits_of(word, type)
        return Operand([const(type, bits)], type, bits)

    def address(self, argument: Argument) -> Operand:
        """An address or a length in the memory."""
        memory = self._linked.memory
        if memory is None:
            raise argument.word.error(f"{self._linked.program.main.path} has no memory")
        return self.evaluate(argument, memory.type.address, Role(None))

    def _bind(self, name: Word, value: Operand | syntax.Constant) -> None:
        if name.text in self.names:
            raise name.error(f"`{name.text}` already names a value; write it alone to pass that again")
        self.names[name.text] = value

    def symbol(
        self, level: Level, type: NumType, role: Role, bounds: tuple[Word, Word] | None = None
    ) -> Operand:
        name = role.name if role.call is not None and role.name else None
        name = name or f"{'h' if level is Level.SECRET else 'l'}{len(self.symbols) + 1}"
        while any(other.name == name for other in self.symbols):
            name += "_"
        symbol = Symbol(type, name, level, 0)
        if bounds:
            self.assumptions += _bounded(symbol, *bounds)
            self.bounds[symbol] = "..".join(word.text for word in bounds)
        self.symbols[symbol] = role
        return Operand([op("local.get", Local(len(self.symbols) - 1, True))], type, symbol)

    def result(self, name: Word, type: ValType) -> Local:
        """Name a value that is only known when the driver runs, and give the local that keeps it."""
        self.locals.append(type)
        local = Local(len(self.locals) - 1, False)
        self._bind(name, Operand([op("local.get", local)], type, name.text))
        return local

    def _load(self, load: syntax.Load, type: NumType) -> Operand:
        if load.word.text != type.value:
            raise load.word.error(f"expected {type}, but this reads {load.word.text}")
        code = [*self.address(load.address).code, op(f"{type}.load", MemArg(0, 0, 0))]
        return Operand(code, type, syntax.spelled(load))

    def _use(self, word: Word, offset: int, type: ValType) -> Operand:
        value = self.names.get(word.text)
        if offset and type not in (I32, I64):
            raise word.error(f"expected {value_type(type)}, but only an integer can have an offset")
        if value is None:
            return _address(word, self._exported(word) + offset, type)
        if isinstance(value, syntax.Constant):
            value = self.evaluate(syntax.Constant(word._replace(text=value.word.text)), type, Role(None))
        if value.placed:
            return _address(word, value.placed.address + offset, type, None if offset else value.placed)
        # Validating the driver settles whether one type of reference matches another.
        if value.type != type and not (isinstance(type, RefType) and isinstance(value.type, RefType)):
            raise word.error(f"expected {value_type(type)}, but `{word.text}` is {value_type(value.type)}")
        if not offset:
            return value
        if isinstance(value.known, int):
            return _address(word, value.known + offset, type)
        code = [*value.code, *_address(word, offset, type).code, op(f"{type}.add")]
        return Operand(code, type, f"{word.text}+{offset}")

    def _exported(self, word: Word) -> int:
        addresses = exported_addresses(self._linked)
        if word.text not in addresses:
            hint = did_you_mean(word.text, [*self.names, *addresses, "secret", "public"])
            advice = f"; name a value first, as in {word.text}=secret[32], or export the variable"
            raise word.error(f"unknown name `{word.text}`{hint or advice}")
        if (address := addresses[word.text]) is None:
            raise word.error(f"the address of `{word.text}` depends on __memory_base, so give that a number")
        return address


def exported_addresses(linked: Linked) -> dict[str, int | None]:
    """A linker exports a variable as a constant global: its address, or its offset from the base."""
    addresses: dict[str, int | None] = {}
    for name, index in linked.program.main.exported(ExternKind.GLOBAL).items():
        part, index = linked.program.origin(linked.program.main, ExternKind.GLOBAL, index)
        imports, variables = part.module.imported(ExternKind.GLOBAL), linked.instances[part].globals
        variable = variables[index]
        if index < len(imports) or variable.type.mutable or variable.type.value not in (I32, I64):
            continue
        base: Global | None = None
        if all(
            instr.opcode.name != "global.get"
            for instr in part.module.globals[index - len(imports)].init.instrs
        ):
            base = next(
                (variables[i] for i, entry in enumerate(imports) if entry.name == "__memory_base"), None
            )
        is_open = any(base is other.variable for other in linked.variables.open)
        addresses[name] = None if is_open else variable.values[0] + (base.values[0] if base else 0)
    return addresses


def _address(word: Word, address: int, type: ValType, placed: Placed | None = None) -> Operand:
    if not (isinstance(type, NumType) and type in (I32, I64)):
        raise word.error(f"expected {value_type(type)}, but this is an address")
    if address >> type.bits:
        raise word.error(f"the address {address:#x} does not fit in {type}")
    return Operand([const(type, address)], type, address, placed)


def _bounded(symbol: Symbol, low: Word, high: Word) -> list[Assume]:
    type = symbol.type
    if type not in (I32, I64):
        raise low.error(f"only an integer can have bounds, and this is {type}")
    least, most = (
        -(-bits_of(word, type) % 2**type.bits) if word.text[0] == "-" else bits_of(word, type)
        for word in (low, high)
    )
    if least > most:
        raise low.error("the bounds are reversed: the lowest comes first")
    try:
        return within(symbol, least, most)
    except ValueError as error:
        raise high.error(str(error)) from None
