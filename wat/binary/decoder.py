"""Decodes a module, section by section."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from wat import ast
from wat.binary import codes
from wat.binary.code_reader import CodeReader
from wat.binary.codes import Section
from wat.binary.custom import read_policies, with_hints, with_names
from wat.deferred import DeferredBody
from wat.features import ALL_FEATURES, Features
from wat.instructions import OPCODES
from wat.source import Source
from wat.types import FUNCREF, AbstractHeap, ExternKind, RefType, ValType

_ORDER = {section.value: rank for rank, section in enumerate(Section)}
_COMPONENT_LAYER = b"\1\0"

_Runs = tuple[tuple[int, ValType], ...]


def decode(data: bytes, name: str, features: Features = ALL_FEATURES, *, lazy: bool = False) -> ast.Module:
    """Read a binary module, or raise a `MalformedError`. Positions are byte offsets in the source `name`.

    If `lazy`, the code of each function is left until it is needed: see `wat.deferred`.
    """
    module = with_names(_Decoder(bytes(data), Source(name), features, lazy).module())
    return module if lazy else with_hints(module)


class _Decoder(CodeReader):
    def __init__(self, data: bytes, source: Source, features: Features, lazy: bool) -> None:
        super().__init__(data, source, features)
        self._later = CodeReader(data, source, features) if lazy else None
        self._contents: dict[Section, Any] = {}
        self._starts: dict[Section, int] = {}
        self._customs: list[ast.Custom] = []
        self._policies: list[ast.Policy] = []
        self._placement = ast.BEFORE_FIRST  # of a custom section that comes next

    def module(self) -> ast.Module:
        self._header()
        last = Section.CUSTOM
        while self.at < self.end:
            code = self.byte()
            if code not in _ORDER:
                raise self.bad_byte("section id")
            if code == Section.CUSTOM:
                self.sized(self._custom)
            elif _ORDER[code] > _ORDER[last]:
                last = Section(code)
                self._contents[last] = self.sized(partial(self._section, last))
                self._placement = ast.Placement(_ORDER[last], True)
            else:
                order = f"a {_title(Section(code))} section cannot follow the {_title(last)} section"
                raise self.error(f"unexpected content after last section: {order}", self.at - 1)
        return self._assemble()

    def _header(self) -> None:
        if self.take(4) != codes.MAGIC:
            raise self.error("magic header not detected: a binary module starts with \\00asm", 0)
        version = self.take(4)
        if version.endswith(_COMPONENT_LAYER):
            raise self.error("unknown binary version: this is a component, not a core module", 4)
        if version != codes.VERSION:
            raise self.error(f"unknown binary version {int.from_bytes(version, 'little')}", 4)

    def _section(self, section: Section) -> object:
        at = self._starts[section] = self.at
        self.lacks_data_count = section is Section.CODE and Section.DATA_COUNT not in self._contents
        if section is Section.START:
            return ast.Start(self.u32(), at)
        if section is Section.DATA_COUNT:
            return self.u32()
        if section is Section.CODE:
            return self.vector(lambda: self.sized(self._body))
        item = _ITEMS[section]
        return self.vector(lambda: item(self, self.at))

    def _body(self) -> tuple[_Runs, ast.Expr, int]:
        at = self.at
        runs = self.vector(lambda: (self.u32(), self.val_type()))
        if sum(count for count, _ in runs) >= 2**32:
            raise self.error("too many locals", at)
        if self._later is None:
            return runs, self.expr(), at
        body = DeferredBody(partial(self._later.body, self.at, self.end, self.lacks_data_count))
        self.at = self.end
        return runs, body.expr, at

    def _custom(self) -> None:
        at = self.at
        name = self.name()
        self.lacks_data_count = False
        if name == codes.POLICY_SECTION:
            self._policies += read_policies(self)
        else:
            self._customs.append(ast.Custom(name, self.take(self.end - self.at), at, self._placement))
        if name in (codes.POLICY_SECTION, codes.NAME_SECTION):
            self._placement = ast.AFTER_LAST  # The encoder writes these two just before that place.

    def _assemble(self) -> ast.Module:
        get = self._contents.get
        types, bodies, datas = get(Section.FUNCTION, ()), get(Section.CODE, ()), get(Section.DATA, ())
        self._same_length(Section.FUNCTION, len(types), Section.CODE, len(bodies))
        self._same_length(Section.DATA_COUNT, get(Section.DATA_COUNT, len(datas)), Section.DATA, len(datas))
        return ast.Module(
            self.source,
            types=get(Section.TYPE, ()),
            imports=get(Section.IMPORT, ()),
            funcs=tuple(ast.Func(t, *body) for t, body in zip(types, bodies, strict=True)),
            tables=get(Section.TABLE, ()),
            memories=get(Section.MEMORY, ()),
            globals=get(Section.GLOBAL, ()),
            tags=get(Section.TAG, ()),
            exports=get(Section.EXPORT, ()),
            start=get(Section.START),
            elems=get(Section.ELEMENT, ()),
            datas=datas,
            policies=tuple(self._policies),
            customs=tuple(self._customs),
            code_start=self._starts.get(Section.CODE, 0),
        )

    def _same_length(self, first: Section, expected: int, second: Section, actual: int) -> None:
        if expected != actual:
            sections = f"{_title(first)} and {_title(second)} section"
            at = self._starts.get(second, self.end)
            raise self.error(f"{sections} have inconsistent lengths: {expected} and {actual}", at)


def _title(section: Section) -> str:
    return section.name.lower().replace("_", " ")


def _rec_group(r: CodeReader, at: int) -> ast.RecGroup:
    return ast.RecGroup(r.vector(r.sub_type) if r.accept(codes.REC) else (r.sub_type(),), at)


def _import(r: CodeReader, at: int) -> ast.Import:
    module, name, kind = r.name(), r.name(), r.extern_kind("import kind")
    types: dict[ExternKind, Callable[[], Any]] = {
        ExternKind.FUNC: r.u32,
        ExternKind.TABLE: r.table_type,
        ExternKind.MEMORY: r.memory_type,
        ExternKind.GLOBAL: r.global_type,
        ExternKind.TAG: r.tag_type,
    }
    return ast.Import(module, name, kind, types[kind](), at)


def _table(r: CodeReader, at: int) -> ast.Table:
    if not r.accept(codes.TABLE_WITH_INIT):
        return ast.Table(r.table_type(), None, at)
    r.flags(0, "table flags")
    return ast.Table(r.table_type(), r.expr(), at)


def _active(r: CodeReader, flags: int) -> ast.Active | None:
    if flags & codes.INACTIVE:
        return None
    return ast.Active(r.u32() if flags & codes.HAS_TARGET else 0, r.expr())


def _func_ref(r: CodeReader) -> ast.Expr:
    at = r.at
    return ast.Expr((ast.Instr(OPCODES["ref.func"], (r.u32(),)),), (at,))


def _elem(r: CodeReader, at: int) -> ast.Elem:
    flags = r.u32()
    if flags > codes.EXPRESSIONS | codes.DECLARATIVE:
        raise r.error(f"malformed elements segment kind {flags}", at)
    active = _active(r, flags)
    mode = flags & codes.DECLARATIVE
    if flags & codes.EXPRESSIONS:
        t = r.ref_type() if mode else FUNCREF
        items = r.vector(r.expr)
    else:
        if mode:
            r.flags(0, "element kind")
        t = RefType(False, AbstractHeap.FUNC)
        items = r.vector(lambda: _func_ref(r))
    return ast.Elem(t, items, active, mode == codes.DECLARATIVE, at)


def _data(r: CodeReader, at: int) -> ast.Data:
    flags = r.u32()
    if flags > codes.HAS_TARGET:
        raise r.error(f"malformed data segment kind {flags}", at)
    active = _active(r, flags)
    return ast.Data(r.take(r.length()), active, at)


_ITEMS: dict[Section, Callable[[CodeReader, int], object]] = {
    Section.TYPE: _rec_group,
    Section.IMPORT: _import,
    Section.FUNCTION: lambda r, at: r.u32(),
    Section.TABLE: _table,
    Section.MEMORY: lambda r, at: ast.Memory(r.memory_type(), at),
    Section.TAG: lambda r, at: ast.Tag(r.tag_type(), at),
    Section.GLOBAL: lambda r, at: ast.Global(r.global_type(), r.expr(), at),
    Section.EXPORT: lambda r, at: ast.Export(r.name(), r.extern_kind("export kind"), r.u32(), at),
    Section.ELEMENT: _elem,
    Section.DATA: _data,
}
