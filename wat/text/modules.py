"""Builds a module from its fields: first every identifier is declared, then each field is expanded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from wat import ast, limits
from wat.ast import Active, Expr, Instr
from wat.instructions import OPCODES
from wat.opcode import Immediate
from wat.text.annotations import Annotations
from wat.text.code import Code
from wat.text.scope import Scope, Space
from wat.text.tree import Node, Text, shorten
from wat.text.typeuse import Types, address_type, declare
from wat.types import (
    PAGE_SIZE,
    AbstractHeap,
    ExternKind,
    GlobalType,
    Limits,
    MemoryType,
    NumType,
    RefType,
    TableType,
)

_EXTERN_KINDS = {kind.value: kind for kind in ExternKind}
_SPACES = {name: Immediate[name.upper()] for name in [*_EXTERN_KINDS, "elem", "data"]}
_SEGMENT_TARGETS = {"elem": "table", "data": "memory"}


def build_module(text: Text, fields: Sequence[Node], whole: Node, enclosed: bool) -> ast.Module:
    """`whole` is the node that holds the fields. Unless `(module …)` encloses them, they are all the text."""
    name, at = text.name_of(whole), whole.at
    annotations = Annotations(text, *((at, whole.end) if enclosed else (0, len(text.blanked))))
    scope = Scope(text)
    groups = [field for field in fields if field.kind in ("type", "rec")]
    for group in groups:
        for definition in _definitions(group):
            scope.spaces[Immediate.TYPE].define(definition.find("ID"))
    _declare_items(scope, fields)
    fields = _declare_segments(scope, fields)
    types = Types(scope)
    for group in groups:
        types.define(_definitions(group), group.at)
    module = _Builder(types, annotations).build(fields, name, at)
    if types.looked_ahead:
        # `(type 3)` may mean a type that only a later field adds. Now they are all known.
        types.complete = True
        module = _Builder(types, annotations).build(fields, name, at)
    return annotations.apply(module, fields)


def _definitions(group: Node) -> list[Node]:
    return group.all("type") if group.kind == "rec" else [group]


def _declare_items(scope: Scope, fields: Sequence[Node]) -> None:
    defined: Space | None = None
    for field in fields:
        item = field.children[-1] if field.kind == "import" else field
        if item.kind not in _EXTERN_KINDS:
            continue
        space = scope.spaces[_SPACES[item.kind]]
        space.define(item.find("ID"))
        if item is field and not field.find("inline_import"):
            defined = space
        elif defined:
            raise scope.text.error(f"import after {defined.what}: imports come before definitions", field.at)


def _declare_segments(scope: Scope, fields: Sequence[Node]) -> list[Node]:
    """Returns the fields, with identifiers that name a segment's table or memory marked as `old_target`."""
    text = scope.text
    uses = Counter((field.kind, text.name_of(field)) for field in fields if field.kind in _SEGMENT_TARGETS)
    result = []
    for field in fields:
        if field.kind in _SEGMENT_TARGETS:
            # `(data $m (offset …))` once named the memory. Now it names the segment, so it cannot repeat.
            name = text.name_of(field)
            targets = scope.spaces[_SPACES[_SEGMENT_TARGETS[field.kind]]].indices
            repeated = name in targets and uses[field.kind, name] > 1 and not text.strict
            if repeated and field.children[1:] and field.children[1].kind == "offset":
                identifier, *rest = field.children
                target = Node("old_target", identifier.at, identifier.end, [identifier])
                field = Node(field.kind, field.at, field.end, [target, *rest])
            scope.spaces[_SPACES[field.kind]].define(field.find("ID"))
        elif field.kind in ("table", "memory") and field.find("inline_elem", "inline_data"):
            scope.spaces[Immediate.ELEM if field.kind == "table" else Immediate.DATA].define(None)
        result.append(field)
    return result


class _Builder:
    def __init__(self, types: Types, annotations: Annotations) -> None:
        self.types = types
        self.annotations = annotations
        self.scope = types.scope
        self.text = types.text
        self.code = Code(types)
        self.counts = dict.fromkeys(ExternKind, 0)
        self.imports: list[ast.Import] = []
        self.funcs: list[ast.Func] = []
        self.tables: list[ast.Table] = []
        self.memories: list[ast.Memory] = []
        self.globals: list[ast.Global] = []
        self.tags: list[ast.Tag] = []
        self.exports: list[ast.Export] = []
        self.start: ast.Start | None = None
        self.elems: list[ast.Elem] = []
        self.datas: list[ast.Data] = []
        self.policies: list[ast.Policy] = []
        self.local_names: dict[int, dict[int, str]] = {}
        self.names = {kind: self.scope.spaces[_SPACES[kind.value]].names() for kind in ExternKind}

    def build(self, fields: Sequence[Node], name: str | None, at: int) -> ast.Module:
        for field in fields:
            self.field(field)
        funcs, _, _, globals_, tags = self.names.values()
        return ast.Module(
            self.text.source,
            at,
            types=tuple(self.types.groups),
            imports=tuple(self.imports),
            funcs=tuple(self.funcs),
            tables=tuple(self.tables),
            memories=tuple(self.memories),
            globals=tuple(self.globals),
            tags=tuple(self.tags),
            exports=tuple(self.exports),
            start=self.start,
            elems=tuple(self.elems),
            datas=tuple(self.datas),
            policies=tuple(self.policies),
            names=ast.Names(name, funcs, self.local_names, globals_, tags),
        )

    def field(self, node: Node) -> None:
        match node.kind:
            case "import":
                self.item(node.children[-1], node, node.at)
            case "func" | "table" | "memory" | "global" | "tag":
                self.item(node, node.find("inline_import"), node.at)
            case "export":
                keyword, index, _ = node.one("export_item").children
                target = self.scope.resolve(_SPACES[keyword.keyword], index)
                self.export(node, _EXTERN_KINDS[keyword.keyword], target)
            case "start":
                if self.start:
                    raise self.text.error("multiple start sections: a module has one start function", node.at)
                self.start = ast.Start(self.scope.resolve(Immediate.FUNC, node.children[0]), node.at)
            case "elem":
                self.elem(node)
            case "data":
                self.datas.append(ast.Data(self.text.strings(node), self.active(node), node.at))
            case "secret" | "public":
                memory = self.scope.resolve(Immediate.MEMORY, node.find("NAT", "ID"))
                low, high, *fill = (self.code.expr(bound.children[0]) for bound in node.all("offset"))
                level = ast.Level(node.kind)
                self.policies.append(ast.Policy(level, memory, low, high, fill[0] if fill else None, node.at))

    def export(self, node: Node, kind: ExternKind, target: int) -> None:
        self.exports.append(ast.Export(self.text.name(node.children[0]), kind, target, node.at))

    def item(self, node: Node, imported: Node | None, at: int) -> None:
        """A function, table, memory, global or tag, imported or defined."""
        kind = _EXTERN_KINDS[node.kind]
        index = self.counts[kind]
        self.counts[kind] += 1
        if (name := self.annotations.name_of(node)) is not None:
            self.names[kind][index] = name
        for export in node.all("inline_export"):
            self.export(export, kind, index)
        if imported:
            module, name = map(self.text.name, imported.all("STRING"))
            self.imports.append(ast.Import(module, name, kind, self.import_type(node, index), at))
        elif kind is ExternKind.FUNC:
            self.func(node, index)
        elif kind is ExternKind.TABLE:
            self.table(node, index)
        elif kind is ExternKind.MEMORY:
            self.memory(node, index)
        elif kind is ExternKind.GLOBAL:
            global_type = self.types.global_(node.one("global_type"))
            self.globals.append(ast.Global(global_type, self.code.expr(node.one("expr")), at))
        else:
            self.tags.append(ast.Tag(self.types.use(node.one("type_use")), at))

    def import_type(self, node: Node, index: int) -> int | TableType | MemoryType | GlobalType:
        description = node.children[-1]
        match node.kind:
            case "table":
                return self.types.table(description)
            case "memory":
                return self.types.memory(description)
            case "global":
                return self.types.global_(description)
        if node.kind == "func" and (names := self.annotations.names_in(description.all("param"), 0)):
            self.local_names[index] = names
        return self.types.use(description)

    def func(self, node: Node, index: int) -> None:
        use = node.one("type_use")
        type_index = self.types.use(use)
        locals_ = Space(self.text, "local")
        declare(locals_, use.all("param"))
        locals_.count = locals_.count or self.types.param_count(type_index)
        declare(locals_, node.all("local"))
        declared = self.types.values(node.all("local"))
        if len(declared) > limits.LOCALS:
            message = f"this function has {len(declared):,} locals, more than {limits.LOCALS:,}"
            raise self.text.beyond_limit(message, node.at)
        first_local = locals_.count - len(declared)
        names = self.annotations.names_in(use.all("param"), 0)
        if names := names | self.annotations.names_in(node.all("local"), first_local):
            self.local_names[index] = names
        runs = tuple((len(list(run)), value_type) for value_type, run in groupby(declared))
        self.funcs.append(ast.Func(type_index, runs, self.code.expr(node.one("expr"), locals_), node.at))

    def table(self, node: Node, index: int) -> None:
        segment = node.find("inline_elem")
        if not segment:
            table_type = self.types.table(node.one("table_type"))
            init = self.code.expr(node.one("expr"))
            self.tables.append(ast.Table(table_type, init if init.instrs else None, node.at))
            return
        address, element = address_type(node), self.types.reference(node.children[-2])
        items = tuple(map(self.element, segment.children))
        table_type = TableType(address, Limits(len(items), len(items)), element)
        self.tables.append(ast.Table(table_type, None, node.at))
        self.elems.append(ast.Elem(element, items, _at_zero(index, address, segment.at), False, segment.at))

    def memory(self, node: Node, index: int) -> None:
        segment = node.find("inline_data")
        if not segment:
            self.memories.append(ast.Memory(self.types.memory(node.one("memory_type")), node.at))
            return
        address, content = address_type(node), self.text.strings(segment)
        pages = -(-len(content) // PAGE_SIZE)
        self.memories.append(ast.Memory(MemoryType(address, Limits(pages, pages)), node.at))
        self.datas.append(ast.Data(content, _at_zero(index, address, segment.at), segment.at))

    def elem(self, node: Node) -> None:
        active = self.active(node)
        contents = node.children[-1]
        if contents.kind == "func_indices":
            element, items = RefType(False, AbstractHeap.FUNC), contents.children
        else:
            element, items = self.types.reference(contents.children[0]), contents.children[1:]
        declarative = bool(node.find("declare"))
        self.elems.append(ast.Elem(element, tuple(map(self.element, items)), active, declarative, node.at))

    def element(self, node: Node) -> Expr:
        if node.kind not in ("NAT", "ID"):
            return self.code.expr(node)
        return Expr((Instr(OPCODES["ref.func"], (self.scope.resolve(Immediate.FUNC, node),)),), (node.at,))

    def active(self, segment: Node) -> Active | None:
        offset = segment.find("offset")
        if not offset:
            return None
        kind = _SEGMENT_TARGETS[segment.kind]
        use = segment.find("table_use", "memory_use", "old_target")
        target = self.scope.resolve(_SPACES[kind], use.children[0] if use else None)
        if use and use.kind == "old_target":
            word = shorten(self.text.word(use))
            self.text.old_spelling(
                f"({segment.kind} {word} ...)", f"({segment.kind} ({kind} {word}) ...)", use.at
            )
        return Active(target, self.code.expr(offset.children[0]))


def _at_zero(target: int, address: NumType, at: int) -> Active:
    return Active(target, Expr((Instr(OPCODES[f"{address}.const"], (0,)),), (at,)))
