"""Lower a validated function to flat code: resolve its indices to store objects, and its labels to jumps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from interp.code import Code, Handler, Label, Loop, Op, Rule
from interp.legacy import Try, find_tries
from interp.numerics import OPERATORS
from interp.rules import RULES
from interp.rules.atomics import atomic_rule
from interp.rules.memories import Access, access_operator
from interp.store import NULL, WasmFunction
from wat.ast import BlockType, Instr
from wat.features import Feature
from wat.instructions import CLOSERS, DIVIDERS, OPCODES, OPENERS
from wat.matching import close
from wat.opcode import Immediate
from wat.record import NamedTuple
from wat.types import AbstractHeap, FuncType, RefType, ValType

_TAIL_CALLS = frozenset(("return_call", "return_call_indirect", "return_call_ref"))
_CALLS = frozenset(("call", "call_indirect", "call_ref")) | _TAIL_CALLS
_NO_FALL_THROUGH = _TAIL_CALLS | {"unreachable", "br", "br_table", "return", "throw", "throw_ref", "rethrow"}
_EXNREF = RefType(True, AbstractHeap.EXN)


class _Block(NamedTuple):
    """A block that is open while its instructions are lowered."""

    signature: FuncType
    end: Label
    target: Label  # where a branch to it goes: its end, or a loop's start
    otherwise: Label | None  # of an `if`
    loop: Loop | None
    outer_handler: Handler | None
    handlers: Iterator[Label] | None = None  # of a legacy `try`: the starts of those that are still to come
    caught: int | None = None  # the hidden local that keeps its exception for `rethrow`


class Template(NamedTuple):
    """What an instruction is lowered to wherever it stands, unless it names a label or ends a block."""

    rule: Rule
    args: tuple[Any, ...]
    arity: int
    results: int


def lower(function: WasmFunction) -> Code:
    """The function's code, which is kept on it from then on."""
    if function.code is None:
        function.code = _Lowering(function).run()
    code: Code = function.code
    return code


class _Lowering:
    def __init__(self, function: WasmFunction) -> None:
        self.function = function
        self.instance = function.instance
        declared: list[ValType] = []
        for count, type in function.syntax.locals:
            declared += [type] * count
        self.code = Code(function, declared)
        self.height = 0  # of the value stack before the next instruction
        self.handler: Handler | None = None
        end = Label(0, len(function.signature.results))
        self.blocks = [_Block(function.signature, end, end, None, None, None)]
        self.tries: dict[int, Try] = {}
        self.spare_locals: list[int] = []  # hidden ones that no open `try` uses

    def run(self) -> Code:
        instrs = self.function.syntax.body.instrs
        dead_depth = 0  # in unreachable code, one more than the number of blocks opened since
        templates, append = self.instance.templates, self.code.ops.append
        for index, instr in enumerate(instrs):
            # Nearly every instruction has been met before. This is `emit`, spelled out for them.
            if not dead_depth and (template := templates.get(instr)):
                rule, args, arity, results = template
                op = Op(rule, args, arity, instr, index, self.handler)
                append(op)
                op.height = self.height - arity
                self.height = op.height + results
                continue
            opcode = instr.opcode
            if dead_depth > 1 or (dead_depth and opcode not in DIVIDERS and opcode not in CLOSERS):
                dead_depth += (opcode in OPENERS) - (opcode in CLOSERS)
                continue
            if opcode in OPENERS:
                self.open(instr, index)
            elif opcode in CLOSERS:
                self.close()
            elif opcode.name == "else":
                self.begin_else(instr, index)
            elif opcode in DIVIDERS:
                self.begin_handler(instr, index)
            elif opcode.name == "rethrow":
                self.rethrow(instr, index)
            else:
                self.plain(instr, index)
            dead_depth = int(opcode.name in _NO_FALL_THROUGH)
        self.close()
        self.plain(Instr(OPCODES["return"]), len(instrs))
        return self.code

    def emit(self, rule: Rule, args: tuple[Any, ...], arity: int, instr: Instr, index: int) -> Op:
        op = Op(rule, args, arity, instr, index, self.handler)
        self.code.ops.append(op)
        op.height = self.height - arity
        self.height = op.height + rule.results
        return op

    def signature(self, block_type: BlockType) -> FuncType:
        if isinstance(block_type, int):
            signature = self.instance.types[block_type].composite
            assert isinstance(signature, FuncType)
            return signature
        return FuncType((), () if block_type is None else (block_type,))

    def open(self, instr: Instr, index: int) -> None:
        name, signature, pc = instr.opcode.name, self.signature(instr.args[0]), len(self.code.ops)
        base = self.height - (name == "if") - len(signature.params)
        end = target = Label(base, len(signature.results))
        otherwise, loop, outer_handler = None, None, self.handler
        if name == "if":
            otherwise = Label(base, len(signature.params))
            self.emit(RULES["if"], (otherwise,), 1, instr, index)
        elif name == "loop":
            loop = Loop(self.code, pc, signature.params)
            target, body = (Label(base, len(signature.params), pc + distance) for distance in (1, 2))
            self.emit(RULES["loop"], (body,), 0, instr, index).loop = loop
            self.emit(RULES["repeat"], (), 0, instr, index).loop = loop
        else:
            self.emit(RULES["block"], (), 0, instr, index)
        if name == "try_table":
            tags = self.instance.tags
            clauses = tuple(
                (None if tag is None else tags[tag], with_ref, self.label(depth))
                for tag, with_ref, depth in instr.args[1]
            )
            self.handler = Handler(clauses, outer_handler)
        block = _Block(signature, end, target, otherwise, loop, outer_handler)
        self.blocks.append(self.open_try(block, index) if name == "try" else block)

    def begin_else(self, instr: Instr, index: int) -> None:
        block = self.blocks[-1]
        assert block.otherwise
        self.emit(RULES["else"], (block.end,), 0, instr, index)
        block.otherwise.pc = len(self.code.ops)
        self.height = block.end.height + len(block.signature.params)

    def close(self) -> None:
        block = self.blocks.pop()
        block.end.pc = len(self.code.ops)
        if block.otherwise and block.otherwise.pc < 0:
            block.otherwise.pc = block.end.pc
        if block.loop:
            block.loop.end = block.end.pc
        if block.caught is not None:
            self.spare_locals.append(block.caught)
        self.handler = block.outer_handler
        self.height = block.end.height + block.end.arity

    # A legacy `try` is a `try_table` whose clauses jump to the handlers that follow its body.

    def open_try(self, block: _Block, index: int) -> _Block:
        self.tries = self.tries or find_tries(self.function.syntax.body.instrs)
        ahead = self.tries[index]
        if ahead.delegate:  # Its exceptions pass over the handlers of that many blocks around it.
            self.handler = self.blocks[-ahead.delegate].outer_handler
        clauses = []
        for tag in (None if number is None else self.instance.tags[number] for number in ahead.tags):
            arity = (len(tag.params) if tag else 0) + ahead.rethrown
            clauses.append((tag, ahead.rethrown, Label(block.end.height, arity)))
        if clauses:
            self.handler = Handler(tuple(clauses), self.handler)
        handlers = (label for _, _, label in clauses)
        return block._replace(handlers=handlers, caught=self.hidden_local() if ahead.rethrown else None)

    def hidden_local(self) -> int:
        if self.spare_locals:
            return self.spare_locals.pop()
        self.code.local_types.append(_EXNREF)
        self.code.defaults.append(NULL)
        return len(self.code.local_types) - 1

    def begin_handler(self, instr: Instr, index: int) -> None:
        block = self.blocks[-1]
        assert block.handlers
        self.handler = block.outer_handler
        self.emit(RULES["else"], (block.end,), 0, instr, index)
        start = next(block.handlers)
        start.pc, self.height = len(self.code.ops), start.height + start.arity
        if block.caught is not None:
            self.plain(Instr(OPCODES["local.set"], (block.caught,)), index)

    def rethrow(self, instr: Instr, index: int) -> None:
        self.plain(Instr(OPCODES["local.get"], (self.blocks[-1 - instr.args[0]].caught,)), index)
        self.emit(RULES["throw_ref"], (), 1, instr, index)

    def label(self, depth: int) -> Label:
        return self.blocks[-1 - depth].target

    def plain(self, instr: Instr, index: int) -> None:
        rule, args, arity, results = template = self.template(instr)
        self.height = self.emit(rule, args, arity, instr, index).height + results
        if instr.opcode.name not in _NO_FALL_THROUGH and Immediate.LABEL not in instr.opcode.immediates:
            self.instance.templates[instr] = template

    def template(self, instr: Instr) -> Template:
        opcode, name = instr.opcode, instr.opcode.name
        if name in OPERATORS:
            return Template(RULES["operator"], (OPERATORS[name], *instr.args), len(opcode.params or ()), 1)
        args = tuple(map(self.resolve, opcode.immediates, instr.args))
        if opcode.access:
            memory, _, offset = args[0]
            if opcode.feature is Feature.THREADS:
                name, operator = atomic_rule(name)
            else:
                operator = access_operator(name, opcode.access)
                name = ("load" if opcode.results else "store") + ("_lane" if opcode.lanes else "")
            args = (Access(self.instance.memories[memory], offset, opcode.access, operator), *args[1:])
        rule = RULES[name]
        results = len(self.callee_signature(args[0]).results) if name in _CALLS else rule.results
        return Template(rule, args, self.arity(name, rule, args), results)

    def callee_signature(self, immediate: Any) -> FuncType:
        signature: FuncType = getattr(immediate, "type", immediate).composite
        return signature

    def arity(self, name: str, rule: Rule, args: tuple[Any, ...]) -> int:
        """How many operands an instruction pops: those its rule names, unless an immediate says."""
        if name in _CALLS:
            return len(self.callee_signature(args[0]).params) + (not name.endswith("call"))
        match name:
            case "return":
                return len(self.function.signature.results)
            case "throw":
                return len(args[0].params)
            case "struct.new":
                return len(args[0].composite.fields)
            case "array.new_fixed":
                return int(args[1])
        return rule.apply.__code__.co_argcount - 1 - len(args)

    def resolve(self, kind: Immediate, arg: Any) -> Any:
        if kind in _SPACES:
            return getattr(self.instance, _SPACES[kind])[arg]
        if kind is Immediate.LABEL:
            return self.label(arg)
        if kind is Immediate.LABELS:
            return [self.label(depth) for depth in arg]
        return close(arg, self.instance.types) if kind is Immediate.REF_TYPE else arg


_SPACES = {
    Immediate.TYPE: "types",
    Immediate.TYPE_USE: "types",
    Immediate.FUNC: "funcs",
    Immediate.TABLE: "tables",
    Immediate.MEMORY: "memories",
    Immediate.GLOBAL: "globals",
    Immediate.TAG: "tags",
    Immediate.ELEM: "elems",
    Immediate.DATA: "datas",
}
