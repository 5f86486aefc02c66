"""The rules for a module's fields, in an order that lets each see just what it may refer to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Protocol, TypeVar

from wat import ast
from wat.deferred import deferred
from wat.errors import InvalidCustomError, InvalidError, WasmError
from wat.matching import define_types
from wat.record import NamedTuple
from wat.types import I32, DefType, ExternKind, GlobalType, Limits, MemoryType, SubType, TableType, ValType
from wat.valid.code import check_constant, check_func
from wat.valid.context import Context, lookup, require
from wat.valid.subtypes import check_indices, check_size, check_supertype


class _Node(Protocol):
    @property
    def at(self) -> int: ...


_N = TypeVar("_N", bound=_Node)


def validate(module: ast.Module) -> None:
    """Raise a located `InvalidError` unless the module is valid, or a `LimitError` if it is too big.

    A body that is not decoded yet will be checked when it is.
    """
    fields = _Fields(module, Context(_check_types(module), len(module.datas)))
    _each(module, module.imports, fields.import_)
    _each(module, module.funcs, lambda func: fields.declare_func(func.type))
    _each(module, module.tags, lambda tag: fields.declare_tag(tag.type))
    _each(module, module.memories, lambda memory: fields.declare_memory(memory.type))
    _each(module, module.tables, fields.table)
    _each(module, module.globals, fields.global_)
    _each(module, module.elems, fields.elem)
    _each(module, module.datas, fields.data)
    _each(module, module.exports, fields.export)
    _each(module, module.funcs, partial(_check_body, module, fields.context))
    _each(module, [module.start] if module.start else [], fields.start)
    _each(module, module.policies, fields.policy)
    for hint in module.hints:
        check_hint(module, hint)


def _check_body(module: ast.Module, context: Context, func: ast.Func) -> None:
    def check(body: ast.Expr) -> None:
        _each(module, [func._replace(body=body)], lambda func: check_func(context, func, module.source))

    if later := deferred(func.body):
        later.check = check
    else:
        check_func(context, func, module.source)


def check_hint(module: ast.Module, hint: ast.BranchHint) -> None:
    name = module.funcs[hint.func].body.instrs[hint.instr].opcode.name
    if name not in ("if", "br_if"):
        message = f"@metadata.code.branch_hint annotation: invalid target: {name} is neither if nor br_if"
        raise InvalidCustomError(message, module.locate(hint.at))


def _each(module: ast.Module, nodes: Iterable[_N], check: Callable[[_N], None]) -> None:
    """Check some fields. An error that has no more exact place gets that of its field."""
    for node in nodes:
        try:
            check(node)
        except WasmError as error:
            error.location = error.location or module.locate(node.at)
            raise


class _TypeDefinition(NamedTuple):
    sub: SubType
    number: int
    bound: int  # the index after its recursion group
    at: int


def _check_types(module: ast.Module) -> Sequence[DefType]:
    definitions: list[_TypeDefinition] = []
    for subtypes, at in module.types:
        base = len(definitions)
        definitions += (
            _TypeDefinition(sub, index, base + len(subtypes), at) for index, sub in enumerate(subtypes, base)
        )
    depths: list[int] = []
    _each(module, definitions, lambda d: check_indices(d.sub, d.number, d.bound))
    _each(module, definitions, lambda d: check_size(d.sub, depths))
    types = define_types(module.types)
    _each(module, definitions, lambda d: check_supertype(d.sub, d.number, types))
    return types


def _check_limits(limits: Limits, bound: int, what: str, unit: str) -> None:
    low, high = limits
    largest = max(low, high or 0)
    require(largest <= bound, f"{what} size must be at most {bound} {unit}, not {largest}")
    require(high is None or low <= high, f"size minimum must not be greater than maximum: {low} > {high}")


class _Fields:
    """One rule for each kind of field. A rule adds what its field declares to the context."""

    def __init__(self, module: ast.Module, context: Context) -> None:
        self.context = context
        self._source = module.source
        self._export_names: set[str] = set()

    def _constant(self, expr: ast.Expr, expected: ValType) -> None:
        check_constant(self.context, expr, expected, self._source)

    def declare_func(self, type_index: int) -> None:
        self.context.func_type(type_index)
        self.context.funcs.append(type_index)

    def declare_tag(self, type_index: int) -> None:
        t = self.context.func_type(type_index)
        require(not t.results, f"non-empty tag result type {self.context.show(t.results)}")
        self.context.tags.append(t)

    def declare_memory(self, t: MemoryType) -> None:
        _check_limits(t.limits, 2 ** (t.address.bits - 16), "memory", "pages")
        require(not t.shared or t.limits.max is not None, "shared memory must have maximum")
        self.context.memories.append(t)

    def declare_table(self, t: TableType) -> None:
        _check_limits(t.limits, 2**t.address.bits - 1, "table", "elements")
        self.context.tables.append(t._replace(element=self.context.close(t.element)))

    def import_(self, node: ast.Import) -> None:
        t = node.type
        if isinstance(t, TableType):
            self.declare_table(t)
        elif isinstance(t, MemoryType):
            self.declare_memory(t)
        elif isinstance(t, GlobalType):
            self.context.globals.append(GlobalType(t.mutable, self.context.close(t.value)))
        elif node.kind is ExternKind.FUNC:
            self.declare_func(t)
        else:
            self.declare_tag(t)

    def table(self, node: ast.Table) -> None:
        self.declare_table(node.type)
        element = self.context.tables[-1].element
        if node.init is not None:
            self._constant(node.init, element)
        elif not element.nullable:
            raise InvalidError(f"type mismatch: a table of {node.type.element} needs an initial value")

    def global_(self, node: ast.Global) -> None:
        t = self.context.close(node.type.value)
        self._constant(node.init, t)
        self.context.globals.append(GlobalType(node.type.mutable, t))

    def elem(self, node: ast.Elem) -> None:
        t = self.context.close(node.type)
        for item in node.items:
            self._constant(item, t)
        if node.active:
            table = self.context.table(node.active.target)
            self._constant(node.active.offset, table.address)
            self.context.require_match([t], [table.element], "the segment's type")
        self.context.elems.append(t)

    def data(self, node: ast.Data) -> None:
        if node.active:
            self._constant(node.active.offset, self.context.memory(node.active.target).address)

    def export(self, node: ast.Export) -> None:
        context = self.context
        spaces: dict[ExternKind, Sequence[object]] = {
            ExternKind.FUNC: context.funcs,
            ExternKind.TABLE: context.tables,
            ExternKind.MEMORY: context.memories,
            ExternKind.GLOBAL: context.globals,
            ExternKind.TAG: context.tags,
        }
        is_func = node.kind is ExternKind.FUNC
        lookup(spaces[node.kind], node.target, "function" if is_func else str(node.kind))
        if is_func:
            context.refs.add(node.target)
        require(node.name not in self._export_names, f"duplicate export name {node.name!r}")
        self._export_names.add(node.name)

    def start(self, node: ast.Start) -> None:
        params, results = self.context.func(node.func)
        actual = f"{self.context.show(params)} -> {self.context.show(results)}"
        require(not params and not results, f"start function must have type [] -> [] but has {actual}")

    def policy(self, node: ast.Policy) -> None:
        address = self.context.memory(node.memory).address
        self._constant(node.low, address)
        self._constant(node.high, address)
        if node.fill is not None:
            require(node.level is ast.Level.PUBLIC, "only a public range can have a fill byte")
            self._constant(node.fill, I32)
