"""Builds the small modules of a harness as syntax trees, over objects that are already in the store."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import interp
from interp.memory import Memory
from interp.store import Extern, Function, Global, Instance, WasmFunction
from relse.problem import Action, Primitive
from relwat.harness.syntax import Word
from wat import ast
from wat.ast import Expr, Instr, Module
from wat.instructions import OPCODES
from wat.matching import define_types, func_type
from wat.source import Source
from wat.text.literals import LiteralError, number, unsigned
from wat.types import (
    V128,
    AbstractHeap,
    DefType,
    ExternKind,
    FuncType,
    Limits,
    NumType,
    RefType,
    SubType,
    ValType,
)
from wat.valid import validate

Instrs: TypeAlias = list[Instr]


def op(name: str, *args: Any) -> Instr:
    return Instr(OPCODES[name], args)


def const(type: NumType, bits: int) -> Instr:
    return op(f"{type}.const", bits)


def converted(code: Instrs, actual: ValType, wanted: NumType) -> Instrs:
    """An unsigned integer as one of another width."""
    if actual is wanted:
        return code
    return [*code, op("i64.extend_i32_u" if wanted.bits == 64 else "i32.wrap_i64")]


def expression(code: Sequence[Instr], at: int = 0) -> Expr:
    return Expr(code, [at] * len(code))


def bits_of(word: Word, type: NumType) -> int:
    """The bit pattern of a number that the user has written."""
    try:
        return unsigned(word.text, 128) if type is V128 else number(word.text, type.value)
    except LiteralError as error:
        raise word.error(error.message.format(word.text)) from None


def on_bytes(action: Action, name: str, memory: Memory, is_stub: bool = False) -> Primitive:
    """A primitive that takes an address in a memory, and a length."""
    return Primitive(
        func_type(FuncType((memory.type.address,) * 2, ())), name, action, memory, is_stub=is_stub
    )


class Unit(NamedTuple):
    """An instance, and what it was given for each of its imports."""

    instance: Instance
    externs: Sequence[Extern]
    comment: str  # what it is, for a reader of the printed script
    path: str | None = None  # the file that holds just this module


def link(module: Module, externs: Sequence[Extern], comment: str, path: str | None = None) -> Unit:
    """Instantiate a module, but leave its start function to the driver."""
    supply = iter(externs)
    instance = interp.instantiate(module, lambda entry: next(supply), lambda start, args: None)
    return Unit(instance, externs, comment, path)


class Assembly:
    """A module in the making. It starts with the types of `like`, so that both can pass references."""

    def __init__(self, source: Source, like: Module) -> None:
        self._source = source
        self._groups = list(like.types)
        self._types = list(define_types(like.types))
        self._imports: dict[Extern, ast.Import] = {}
        self._names: dict[int, str] = {}
        self.funcs: list[ast.Func] = []
        self.datas: list[ast.Data] = []

    def type(self, signature: FuncType) -> int:
        """The index of a function type, whose references name types by their indices."""
        self._groups.append(ast.RecGroup((SubType(True, (), signature),), 0))
        self._types.append(func_type(signature) if _is_plain(signature) else define_types(self._groups)[-1])
        return len(self._types) - 1

    def defined(self, index: int) -> DefType:
        return self._types[index]

    def can_import(self, function: Function) -> bool:
        return function.type in self._types or (
            _is_plain(function.signature) and function.type is func_type(function.signature)
        )

    def imported(self, extern: Function | Memory | Global) -> int:
        """The index of something in the store, which is imported when it is first asked for."""
        if extern not in self._imports:
            self._imports[extern] = self._import(extern)
        kind = self._imports[extern].kind
        index = [other for other, entry in self._imports.items() if entry.kind is kind].index(extern)
        if isinstance(extern, Function):
            self._names[index] = extern.name
        return index

    def _import(self, extern: Function | Memory | Global) -> ast.Import:
        if isinstance(extern, Memory):
            return ast.Import(
                "", "", ExternKind.MEMORY, extern.type._replace(limits=Limits(0, extern.type.limits.max)), 0
            )
        if isinstance(extern, Global):
            return ast.Import("", extern.name, ExternKind.GLOBAL, extern.type, 0)
        known = extern.type in self._types
        type = self._types.index(extern.type) if known else self.type(extern.signature)
        return ast.Import("", extern.name, ExternKind.FUNC, type, 0)

    def call(self, function: Function, *args: Sequence[Instr]) -> Instrs:
        return [*(instr for arg in args for instr in arg), op("call", self.imported(function))]

    def finish(self, name: str, comment: str) -> tuple[WasmFunction, Unit]:
        """Instantiate the module. Its one function is exported under the name."""
        index = len(self._names)
        module = Module(
            self._source,
            types=tuple(self._groups),
            imports=tuple(self._imports.values()),
            funcs=tuple(self.funcs),
            datas=tuple(self.datas),
            exports=(ast.Export(name, ExternKind.FUNC, index, 0),),
            names=ast.Names(funcs=self._names | {index: name}),
        )
        validate(module)
        unit = link(module, list(self._imports), comment)
        function = unit.instance.funcs[index]
        assert isinstance(function, WasmFunction)
        return function, unit


def _is_plain(signature: FuncType) -> bool:
    """Whether a signature names no other defined type."""
    references = (type for type in signature.params + signature.results if isinstance(type, RefType))
    return all(isinstance(type.heap, AbstractHeap) for type in references)
