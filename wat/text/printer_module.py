"""Prints a module, one field for each definition and with no abbreviation that could renumber anything."""

from __future__ import annotations

from collections import Counter, defaultdict

from wat import ast, limits
from wat.errors import LimitError
from wat.opcode import Immediate
from wat.text import printer_atoms as atoms
from wat.text.printer_atoms import Identifiers, string
from wat.text.printer_code import constant_words, print_body
from wat.text.printer_layout import Page
from wat.types import AbstractHeap, ExternKind, FuncType, GlobalType, RefType, StructType, SubType, ValType


def print_module(module: ast.Module, width: int = 80) -> str:
    """The module as text. Lines are broken at `width` where they can be. The module need not be valid."""
    page = Page(width)
    with page.open("module", *module_head(module, module.names.module or None)):
        print_fields(page, module)
    return page.text()


def module_head(module: ast.Module, identifier: str | None) -> list[str]:
    """The words that name a module. An annotation keeps its name where that is not its identifier."""
    name = module.names.module
    words = [] if identifier is None else [atoms.identifier(identifier)]
    return words if name is None or name == identifier else [*words, atoms.name_annotation(name)]


def print_fields(page: Page, module: ast.Module) -> None:
    _Fields(page, module).print()


def check_printable(module: ast.Module) -> None:
    """The text lists locals one by one, where a few bytes of a binary can declare billions."""
    for func in module.funcs:
        count = sum(count for count, _ in func.locals)
        if count > limits.LOCALS:
            message = f"too many locals: {count:,}, and the limit is {limits.LOCALS:,}"
            raise LimitError(message, module.locate(func.at))


def _enclose(keyword: str, words: list[str]) -> list[str]:
    *front, last = f"({keyword}", *words
    return [*front, last + ")"]


def _sub_type(sub: SubType) -> list[str]:
    t = sub.composite
    if isinstance(t, FuncType):
        words = _enclose("func", atoms.type_list("param", t.params) + atoms.type_list("result", t.results))
    elif isinstance(t, StructType):
        words = _enclose("struct", [f"(field {atoms.mutable_type(field)})" for field in t.fields])
    else:
        words = [f"(array {atoms.mutable_type(t.element)})"]
    if sub.final and not sub.supertypes:
        return words
    return _enclose("sub", [*["final"] * sub.final, *map(str, sub.supertypes), *words])


class _Fields:
    def __init__(self, page: Page, module: ast.Module) -> None:
        check_printable(module)
        self.page = page
        self.module = module
        self.types = [sub.composite for group in module.types for sub in group.types]
        self.funcs = Identifiers(module.names.funcs, len(module.index_space(ExternKind.FUNC)))
        globals_ = Identifiers(module.names.globals, len(module.index_space(ExternKind.GLOBAL)))
        tags = Identifiers(module.names.tags, len(module.index_space(ExternKind.TAG)))
        self.scope = {Immediate.FUNC: self.funcs, Immediate.GLOBAL: globals_, Immediate.TAG: tags}
        self.named = {"func": self.funcs, "global": globals_, "tag": tags}
        self.counts: Counter[str] = Counter()

    def print(self) -> None:
        page, module = self.page, self.module
        for group in module.types:
            self.rec_group(group)
        for node in module.imports:
            page.form("import", string(node.module), string(node.name), *self.imported(node))
        for table in module.tables:
            # An empty initialiser is invalid, but printed as nothing it would mean null.
            init = [] if table.init is None else constant_words(table.init, self.scope) or ["nop"]
            page.form("table", *self.define("table"), *atoms.sized_type(table.type), *init)
        for memory in module.memories:
            page.form("memory", *self.define("memory"), *atoms.sized_type(memory.type))
        for policy in module.policies:
            self.policy(policy)
        for tag in module.tags:
            page.form("tag", *self.define("tag"), *self.type_use(tag.type, Identifiers({}, 0)))
        for t, value, _ in module.globals:
            page.form("global", *self.define("global"), atoms.mutable_type(t), *self.constant(value))
        for name, kind, target, _ in module.exports:
            index = self.named[kind.value].use(target) if kind.value in self.named else target
            page.form("export", string(name), f"({kind} {index})")
        if module.start:
            page.form("start", self.funcs.use(module.start.func))
        for elem in module.elems:
            self.elem(elem)
        hints: defaultdict[int, dict[int, bool]] = defaultdict(dict)
        for hint in module.hints:
            hints[hint.func][hint.instr] = hint.likely
        for number, func in enumerate(module.funcs):
            self.func(func, hints[number])
        for data in module.datas:
            content = atoms.byte_strings(data.content, page.room)
            page.form("data", *self.define("data"), *self.active("memory", data.active), *content)
        for name, section, _, placement in sorted(module.customs, key=lambda custom: custom.placement):
            place = f"({'after' if placement.after else 'before'} {ast.SECTIONS[placement.section]})"
            page.form("@custom", string(name), place, *atoms.byte_strings(section, page.room))

    def define(self, space: str) -> list[str]:
        """Take the next index of a space. Returns its identifier, or else the index as a comment."""
        index = self.counts[space]
        self.counts[space] += 1
        return (self.named[space].definition(index) if space in self.named else []) or [f"(;{index};)"]

    def constant(self, expr: ast.Expr, keyword: str | None = None) -> list[str]:
        return constant_words(expr, self.scope, keyword)

    def rec_group(self, group: ast.RecGroup) -> None:
        if len(group.types) == 1:
            self.page.form("type", *self.define("type"), *_sub_type(group.types[0]))
            return
        with self.page.open("rec"):
            for sub in group.types:
                self.page.form("type", *self.define("type"), *_sub_type(sub))

    def signature(self, index: int) -> FuncType:
        """A function type, or an empty one for an index that validation would refuse."""
        t = self.types[index] if index < len(self.types) else None
        return t if isinstance(t, FuncType) else FuncType((), ())

    def type_use(self, index: int, names: Identifiers) -> list[str]:
        params, results = self.signature(index)
        spelled_out = atoms.named_type_list("param", params, names, 0) + atoms.type_list("result", results)
        return [f"(type {index})", *spelled_out]

    def local_names(self, type_index: int, declared: int) -> Identifiers:
        """Those of the function that is defined next."""
        names = self.module.names.locals.get(self.counts["func"], {})
        return Identifiers(names, len(self.signature(type_index).params) + declared)

    def imported(self, node: ast.Import) -> list[str]:
        if isinstance(node.type, int):
            is_func = node.kind is ExternKind.FUNC
            words = self.type_use(
                node.type, self.local_names(node.type, 0) if is_func else Identifiers({}, 0)
            )
        elif isinstance(node.type, GlobalType):
            words = [atoms.mutable_type(node.type)]
        else:
            words = atoms.sized_type(node.type)
        return _enclose(node.kind.value, self.define(node.kind.value) + words)

    def func(self, func: ast.Func, hints: dict[int, bool]) -> None:
        declared: list[ValType] = [t for count, t in func.locals for _ in range(count)]
        names = self.local_names(func.type, len(declared))
        with self.page.open("func", *self.define("func"), *self.type_use(func.type, names)):
            if declared:
                first = len(self.signature(func.type).params)
                self.page.line(atoms.named_type_list("local", declared, names, first))
            print_body(self.page, func.body, {**self.scope, Immediate.LOCAL: names}, hints)

    def active(self, keyword: str, active: ast.Active | None) -> list[str]:
        if active is None:
            return []
        target = [f"({keyword} {active.target})"] if active.target else []
        return target + self.constant(active.offset, "offset")

    def elem(self, elem: ast.Elem) -> None:
        mode = ["declare"] if elem.declarative else self.active("table", elem.active)
        if elem.type == RefType(False, AbstractHeap.FUNC) and all(
            len(item.instrs) == 1 and item.instrs[0].opcode.name == "ref.func" for item in elem.items
        ):
            items = ["func", *(self.funcs.use(item.instrs[0].args[0]) for item in elem.items)]
        else:
            items = [atoms.value_type(elem.type)]
            items += (word for item in elem.items for word in self.constant(item, "item"))
        self.page.form("elem", *self.define("elem"), *mode, *items)

    def policy(self, policy: ast.Policy) -> None:
        words = [str(policy.memory)] if policy.memory else []
        for expr in (policy.low, policy.high, policy.fill):
            words += [] if expr is None else self.constant(expr, "offset")
        self.page.form(policy.level.value, *words)
