"""Encodes a module, section by section. Equal syntax gives equal bytes, valid or not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from wat import ast
from wat.binary import codes, writer
from wat.binary.code_writer import CodeWriter
from wat.binary.codes import Section
from wat.binary.custom import write_hints, write_names, write_policies
from wat.binary.writer import sized, unsigned, vector
from wat.opcode import Immediate
from wat.types import FUNCREF, AbstractHeap, ExternKind, GlobalType, MemoryType, RefType, TableType


def encode(module: ast.Module, *, names: bool = True) -> bytes:
    """The module in the binary format, with a name section if `names` is set and it has any."""
    code = CodeWriter()
    bodies = _items(_body(func, code) for func in module.funcs)
    uses_data = any(Immediate.DATA in instr.opcode.immediates for instr in code)
    contents = {
        Section.TYPE: _items(map(_rec_group, module.types)),
        Section.IMPORT: _items(map(_import, module.imports)),
        Section.FUNCTION: _items(unsigned(func.type) for func in module.funcs),
        Section.TABLE: _items(_table(table, code) for table in module.tables),
        Section.MEMORY: _items(writer.memory_type(memory.type) for memory in module.memories),
        Section.TAG: _items(writer.tag_type(tag.type) for tag in module.tags),
        Section.GLOBAL: _items(writer.global_type(g.type) + code.expr(g.init) for g in module.globals),
        Section.EXPORT: _items(map(_export, module.exports)),
        Section.START: unsigned(module.start.func) if module.start else b"",
        Section.ELEMENT: _items(_elem(elem, code) for elem in module.elems),
        Section.DATA_COUNT: unsigned(len(module.datas)) if uses_data else b"",
        Section.CODE: bodies,
        Section.DATA: _items(_data(data, code) for data in module.datas),
    }
    placed: defaultdict[ast.Placement, bytes] = defaultdict(bytes)
    for custom in module.customs:
        placed[custom.placement] += _custom(custom.name, custom.content)
    parts = [codes.MAGIC, codes.VERSION, placed[ast.BEFORE_FIRST]]
    for rank, (section, content) in enumerate(contents.items(), 1):
        parts.append(placed[ast.Placement(rank, False)])
        if section is Section.CODE and module.hints:
            parts.append(_custom(codes.HINT_SECTION, write_hints(module, code)))
        parts += bytes([section]) + sized(content) if content else b"", placed[ast.Placement(rank, True)]
    if names and (content := write_names(module.names)):
        parts.append(_custom(codes.NAME_SECTION, content))
    if module.policies:
        parts.append(_custom(codes.POLICY_SECTION, write_policies(module.policies, code)))
    return b"".join([*parts, placed[ast.AFTER_LAST]])


def _items(items: Iterable[bytes]) -> bytes:
    """The contents of a section, or nothing if it can be left out."""
    listed = list(items)
    return vector(listed) if listed else b""


def _custom(name: str, content: bytes) -> bytes:
    return bytes([Section.CUSTOM]) + sized(writer.name(name) + content)


def _rec_group(group: ast.RecGroup) -> bytes:
    if len(group.types) == 1:
        return writer.sub_type(group.types[0])
    return bytes([codes.REC]) + vector(map(writer.sub_type, group.types))


def _kind(kind: ExternKind) -> bytes:
    return bytes([codes.EXTERN_KINDS.index(kind)])


def _import(node: ast.Import) -> bytes:
    head = writer.name(node.module) + writer.name(node.name) + _kind(node.kind)
    if isinstance(node.type, TableType):
        return head + writer.table_type(node.type)
    if isinstance(node.type, MemoryType):
        return head + writer.memory_type(node.type)
    if isinstance(node.type, GlobalType):
        return head + writer.global_type(node.type)
    return head + (writer.tag_type(node.type) if node.kind is ExternKind.TAG else unsigned(node.type))


def _export(node: ast.Export) -> bytes:
    return writer.name(node.name) + _kind(node.kind) + unsigned(node.target)


def _table(node: ast.Table, code: CodeWriter) -> bytes:
    if node.init is None:
        return writer.table_type(node.type)
    return bytes([codes.TABLE_WITH_INIT, 0]) + writer.table_type(node.type) + code.expr(node.init)


def _elem(node: ast.Elem, code: CodeWriter) -> bytes:
    as_indices = node.type == RefType(False, AbstractHeap.FUNC) and all(
        len(item.instrs) == 1 and item.instrs[0].opcode.name == "ref.func" for item in node.items
    )
    if node.active is None:
        mode, place = codes.DECLARATIVE if node.declarative else codes.INACTIVE, b""
    elif node.active.target == 0 and (as_indices or node.type == FUNCREF):
        mode, place = 0, code.expr(node.active.offset)
    else:
        mode, place = codes.HAS_TARGET, unsigned(node.active.target) + code.expr(node.active.offset)
    if as_indices:
        flags, kind, items = mode, b"\0", [unsigned(item.instrs[0].args[0]) for item in node.items]
    else:
        flags, kind = mode | codes.EXPRESSIONS, writer.storage_type(node.type)
        items = [code.expr(item) for item in node.items]
    return bytes([flags]) + place + (kind if mode else b"") + vector(items)


def _body(func: ast.Func, code: CodeWriter) -> bytes:
    return sized(writer.locals_(func.locals) + code.expr(func.body))


def _data(node: ast.Data, code: CodeWriter) -> bytes:
    if node.active is None:
        return bytes([codes.INACTIVE]) + sized(node.content)
    target, offset = node.active
    head = bytes([codes.HAS_TARGET]) + unsigned(target) if target else b"\0"
    return head + code.expr(offset) + sized(node.content)
