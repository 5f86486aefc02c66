"""Builds types from the parse tree, and keeps the type section, which a type use may extend."""

from __future__ import annotations

from wat.ast import BlockType, RecGroup
from wat.features import Feature
from wat.opcode import Immediate
from wat.text.scope import Scope, Space
from wat.text.tree import Node
from wat.types import (
    FUNCREF,
    I32,
    AbstractHeap,
    ArrayType,
    CompositeType,
    FieldType,
    FuncType,
    GlobalType,
    HeapType,
    Limits,
    MemoryType,
    NumType,
    PackedType,
    RefType,
    StructType,
    SubType,
    TableType,
    ValType,
)

_BOTTOMS = {"null": "none", "nullfunc": "nofunc", "nullexn": "noexn", "nullextern": "noextern"}
_NUMBER_TYPES = {f'"{number}"': number for number in NumType}


def address_type(node: Node) -> NumType:
    """The optional address type among a node's children."""
    address = node.find("address_type")
    return NumType(address.children[0].keyword) if address else I32


class Types:
    """The types of one module."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.text = scope.text
        self.groups: list[RecGroup] = []
        self._defined: list[SubType] = []
        self._signatures: dict[FuncType, int] = {}  # the types that a spelled-out type use may mean
        self.looked_ahead = False  # whether a type use gave an index that was not yet defined
        self.complete = False  # whether all implicit types have been added

    def heap(self, node: Node) -> HeapType:
        if node.kind == "abstract_heap":
            return AbstractHeap(node.children[0].keyword)
        return self.scope.resolve(Immediate.TYPE, node)

    def reference(self, node: Node) -> RefType:
        if node.kind == "short_ref":
            heap = node.children[0].keyword.removesuffix("ref")
            return RefType(True, AbstractHeap(_BOTTOMS.get(heap, heap)))
        if node.kind == "old_funcref":
            self.text.old_spelling("anyfunc", "funcref", node.at)
            return FUNCREF
        return RefType(node.kind == "nullable_ref", self.heap(node.children[0]))

    def value(self, node: Node) -> ValType:
        return _NUMBER_TYPES[node.children[0].kind] if node.kind == "number_type" else self.reference(node)

    def values(self, lists: list[Node]) -> tuple[ValType, ...]:
        """The types in some `param`, `result` or `local` lists."""
        return tuple([self.value(node) for group in lists for node in group.children if node.kind != "ID"])

    def memory(self, node: Node) -> MemoryType:
        if shared := node.find("shared"):
            self.text.require(Feature.THREADS, "shared", shared.at)
        return MemoryType(address_type(node), self._limits(node), bool(shared))

    def table(self, node: Node) -> TableType:
        return TableType(address_type(node), self._limits(node), self.reference(node.children[-1]))

    def global_(self, node: Node) -> GlobalType:
        inner = node.children[0]
        mutable = inner.kind == "mutable"
        return GlobalType(mutable, self.value(inner.children[0] if mutable else inner))

    def _limits(self, node: Node) -> Limits:
        minimum, *maximum = (self.text.natural(bound, 64) for bound in node.one("limits").children)
        return Limits(minimum, maximum[0] if maximum else None)

    # Definitions

    def define(self, definitions: list[Node], at: int) -> None:
        """Add a recursion group of `type` fields."""
        first = len(self._defined)
        self._add([self._sub(node.children[-1], first + i) for i, node in enumerate(definitions)], at)

    def _add(self, group: list[SubType], at: int) -> None:
        if len(group) == 1:
            final, supertypes, composite = group[0]
            if final and not supertypes and isinstance(composite, FuncType):
                self._signatures.setdefault(composite, len(self._defined))
        self.groups.append(RecGroup(tuple(group), at))
        self._defined += group

    def _sub(self, node: Node, index: int) -> SubType:
        if node.kind != "sub":
            return SubType(True, (), self._composite(node, index))
        supertypes = tuple(self.scope.resolve(Immediate.TYPE, n) for n in node.one("supertypes").children)
        return SubType(bool(node.find("final")), supertypes, self._composite(node.children[-1], index))

    def _composite(self, node: Node, index: int) -> CompositeType:
        if node.kind == "func_type":
            return self._signature(node)
        if node.kind == "array_type":
            return ArrayType(self._field(node.children[0]))
        self.scope.fields[index] = Space(self.text, "field")
        declare(self.scope.fields[index], node.all("struct_field"))
        fields = (field for group in node.children for field in group.children if field.kind != "ID")
        return StructType(tuple(map(self._field, fields)))

    def _field(self, node: Node) -> FieldType:
        mutable = node.kind == "mutable"
        storage = node.children[0] if mutable else node
        if storage.kind == "packed_type":
            return FieldType(mutable, PackedType(storage.children[0].keyword))
        return FieldType(mutable, self.value(storage))

    def _signature(self, node: Node) -> FuncType:
        return FuncType(self.values(node.all("param")), self.values(node.all("result")))

    # Uses

    def use(self, node: Node) -> int:
        """The index that a `type_use` means."""
        signature = self._signature(node)
        reference = node.find("type_ref")
        if not reference:
            if signature not in self._signatures:
                self._add([SubType(True, (), signature)], node.at)
            return self._signatures[signature]
        index = self.scope.resolve(Immediate.TYPE, reference.children[0])
        spelled_out = signature.params or signature.results
        if index >= len(self._defined):
            self.looked_ahead = True
            if spelled_out and self.complete:
                raise self.text.error(f"unknown type {index}", reference.at)
        elif spelled_out and (actual := self._defined[index].composite) != signature:
            meaning = actual if isinstance(actual, FuncType) else "not a function type"
            message = f"inline function type {signature} does not match type {index}, which is {meaning}"
            raise self.text.error(message, reference.at)
        return index

    def anonymous_use(self, node: Node) -> int:
        """The type use of an instruction, which cannot name its parameters."""
        for param in node.all("param"):
            if identifier := param.find("ID"):
                raise self.text.error("only the parameters of a function can have identifiers", identifier.at)
        return self.use(node)

    def block(self, node: Node) -> BlockType:
        if not node.children:
            return None
        if not node.find("type_ref"):
            params, results = self._signature(node)
            if not params and len(results) <= 1:
                return results[0] if results else None
        return self.anonymous_use(node)

    def param_count(self, index: int) -> int:
        """Zero for what is not a function type, which validation will refuse."""
        composite = self._defined[index].composite if index < len(self._defined) else None
        return len(composite.params) if isinstance(composite, FuncType) else 0


def declare(space: Space, lists: list[Node]) -> None:
    """Define the entries of some `param`, `local` or `field` lists: one with a name, or many without."""
    for group in lists:
        if group.children and group.children[0].kind == "ID":
            space.define(group.children[0])
        else:
            space.count += len(group.children)
