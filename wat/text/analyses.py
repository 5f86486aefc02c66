"""Builds the dialect's `symb_exec` command, and checks the types of its symbols and assumptions."""

from __future__ import annotations

from wat.ast import Instr, Level
from wat.instructions import OPCODES
from wat.opcode import Immediate
from wat.script import (
    SHORT_LEVELS,
    Assume,
    Clause,
    Declassify,
    DeclassifyAt,
    Literal,
    Number,
    SymbExec,
    Symbol,
)
from wat.text.lexer import WORD
from wat.text.plain import read_number, read_plain
from wat.text.scope import Scope
from wat.text.spellings import find_opcode
from wat.text.tree import Node, Text, shorten
from wat.text.typeuse import Types
from wat.text.values import build_literal
from wat.types import I32, V128, NumType, ValType

# The immediates that refer to nothing in a module.
_SELF_CONTAINED = {Immediate[name] for name in ("I32", "I64", "F32", "F64", "V128", "LANE", "SHUFFLE")}


def build_analysis(text: Text, node: Node) -> SymbExec:
    return _Analysis(text).build(node)


class _Analysis:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.scope = Scope(text)
        self.symbols: dict[str, Symbol] = {}  # the first use of each name

    def build(self, node: Node) -> SymbExec:
        args: list[Literal | Symbol] = []
        clauses: list[Clause] = []
        for child in node.children:
            if child.kind == "assume":
                clauses.append(self.assume(child))
            elif child.kind == "declassify":
                clauses.append(Declassify(self.text.name(child.children[0]), child.at))
            elif child.kind == "declassify_at":
                clauses.append(DeclassifyAt(self.text.name(child.children[0]), child.at))
            elif child.kind == "sconst":
                args.append(self.sconst(child))
            elif child.kind not in ("ID", "STRING"):
                args.append(build_literal(self.text, child))
        export = self.text.name(node.one("STRING"))
        return SymbExec(self.text.name_of(node), export, tuple(args), tuple(clauses), node.at)

    def sconst(self, node: Node) -> Number | Symbol:
        keyword, *level, token = node.children
        number_type = NumType(keyword.keyword.removesuffix(".sconst"))
        if token.kind in ("NAT", "NUMBER"):
            if number_type is V128:
                raise self.text.error(
                    "`v128.sconst` takes a symbol; write a constant with `v128.const`", token.at
                )
            return Number(number_type, read_number(self.text, token, number_type.value))
        if level:
            name = self.text.identifier(token)
            if "#" in name:
                raise self.text.error("a symbol's name cannot hold `#`, which numbers fresh values", token.at)
            symbol = Symbol(number_type, name, Level(level[0].children[0].keyword), node.at)
        else:
            name = self.text.word(token)
            symbol = Symbol(number_type, name, SHORT_LEVELS[name[0]], node.at, fresh=name in SHORT_LEVELS)
        if not symbol.fresh:
            self.check_same(symbol, self.symbols.setdefault(name, symbol), token.at)
        return symbol

    def check_same(self, symbol: Symbol, first: Symbol, at: int) -> None:
        for now, earlier in ((symbol.level, first.level), (symbol.type, first.type)):
            if now is not earlier:
                conflict = f"is {now.value} here, but {earlier.value} earlier in this `symb_exec`"
                raise self.text.error(f"symbol `{shorten(symbol.name)}` {conflict}", at)

    def assume(self, clause: Node) -> Assume:
        # Visiting each term before its operands, last operand first, gives postfix order backwards.
        terms, pending = [], [clause.children[0]]
        while pending:
            terms.append(pending.pop())
            pending += terms[-1].all("operation", "selection", "sconst")
        code: list[Instr | Symbol] = []
        stack: list[ValType] = []
        for term in reversed(terms):
            count = len(term.all("operation", "selection", "sconst"))
            operands = tuple(stack[len(stack) - count :])
            del stack[len(stack) - count :]
            step, result = self.step(term, operands)
            code.append(step)
            stack.append(result)
        if stack != [I32]:
            raise self.text.error(f"an assumption must be an i32, but this is {stack[0]}", terms[0].at)
        return Assume(tuple(code), clause.at)

    def step(self, term: Node, operands: tuple[ValType, ...]) -> tuple[Instr | Symbol, ValType]:
        """A term's own instruction, and the type of its value."""
        if term.kind == "sconst":
            value = self.sconst(term)
            if isinstance(value, Symbol):
                return value, value.type
            return Instr(OPCODES[f"{value.type}.const"], (value.bits,)), value.type
        if term.kind == "selection":
            instr = Instr(OPCODES["select"], (None,))
            results = Types(self.scope).values(term.all("result")) or operands[:1]
            params = (*results, *results, I32)
        else:
            instr = self.numeric(term.children[0])
            params, results = instr.opcode.params or (), instr.opcode.results or ()
        if operands != params:
            expected, found = (" ".join(map(str, types)) for types in (params, operands))
            message = f"type mismatch: `{instr.opcode.name}` takes [{expected}], found [{found}]"
            raise self.text.error(message, self.text.keyword_at(term.at))
        return instr, results[0]

    def numeric(self, head: Node) -> Instr:
        keyword = WORD.search(self.text.blanked, head.at)
        opcode = find_opcode(keyword[0]) if keyword else None
        assert keyword and opcode, "the lexer has seen an instruction here"
        types = (*(opcode.params or ()), *(opcode.results or ()))
        only_numbers = all(isinstance(value_type, NumType) for value_type in types)
        if len(opcode.results or ()) > 1:
            raise self.text.error(f"`{opcode.name}` cannot be assumed: it has two results", keyword.start())
        if not (opcode.results and only_numbers and _SELF_CONTAINED.issuperset(opcode.immediates)):
            message = (
                f"`{opcode.name}` cannot be assumed: only numeric instructions, constants and symbols can"
            )
            raise self.text.error(message, keyword.start())
        instr = read_plain(self.scope, head.at, head.end)
        shuffles = Immediate.SHUFFLE in opcode.immediates
        if shuffles or Immediate.LANE in opcode.immediates:
            lane, bound = (max(instr.args[0]), 32) if shuffles else (instr.args[0], opcode.lanes)
            if lane >= bound:
                raise self.text.error(f"invalid lane index {lane}: it must be below {bound}", keyword.start())
        return instr
