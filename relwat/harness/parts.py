"""The modules that take part in a check: what each offers, and who supplies whose imports."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

from relwat.harness.syntax import Setting
from relwat.script.errors import quoted
from relwat.session import Session
from wat.ast import Expr, Import
from wat.binary.reader import Reader
from wat.errors import WasmError
from wat.files import STANDARD_INPUT, read_input, read_standard_input
from wat.matching import define_types
from wat.types import DefType, ExternKind, FuncType

_MEMORY_INFO = b"\x01"  # the first subsection of dylink.0


class Part:
    """`name` is what other modules import it as, and None for the module that is checked."""

    def __init__(self, session: Session, path: str, name: str | None = None) -> None:
        self.piped = path == "-"
        self.content = content = read_standard_input() if self.piped else read_input(path)
        self.module = session.read_module(content, STANDARD_INPUT if self.piped else path, lazy=True)
        session.report.places.add(self.module)
        self.path, self.name = path, name
        self.exports = {export.name: export for export in self.module.exports}

    def exported(self, kind: ExternKind) -> dict[str, int]:
        return {name: export.target for name, export in self.exports.items() if export.kind is kind}

    @cached_property
    def types(self) -> Sequence[DefType]:
        return define_types(self.module.types)

    def signature(self, type_index: int) -> FuncType:
        """A function type as the module spells it, so that references name types by their indices."""
        composite = self._composites[type_index]
        assert isinstance(composite, FuncType)
        return composite

    def signature_of(self, function: int) -> FuncType:
        return self.signature(self._function_types[function])

    @cached_property
    def _composites(self) -> list[object]:
        return [sub.composite for group in self.module.types for sub in group.types]

    @cached_property
    def _function_types(self) -> list[int]:
        return self.module.index_space(ExternKind.FUNC)

    def static_size(self) -> int:
        """How many bytes a relocatable module needs at `__memory_base`: as it declares, or as its data."""
        size = sum(len(data.content) for data in self.module.datas)
        for custom in self.module.customs:
            if custom.name == "dylink.0" and custom.content.startswith(_MEMORY_INFO):
                reader = Reader(custom.content[1:], self.module.source)
                with suppress(WasmError):
                    reader.u32()  # the length of the subsection
                    size = max(size, reader.u32())
        return size

    @cached_property
    def constant_globals(self) -> set[int]:
        """Those that instantiation reads."""
        instrs = (instr for expr in self._constant_exprs() if expr for instr in expr.instrs)
        return {instr.args[0] for instr in instrs if instr.opcode.name == "global.get"}

    def _constant_exprs(self) -> Iterator[Expr | None]:
        module = self.module
        yield from (item.init for item in module.globals)
        yield from (table.init for table in module.tables)
        yield from (data.active.offset for data in module.datas if data.active)
        for elem in module.elems:
            yield from (*elem.items, elem.active.offset if elem.active else None)
        for policy in module.policies:
            yield from (policy.low, policy.high, policy.fill)


# Where something comes from: a module, and its index there. That is a definition, or an import that no
# other module supplies.
Origin: TypeAlias = tuple[Part, int]


class Program:
    """The checked module, and those that are linked to it."""

    def __init__(self, session: Session, path: str, links: Sequence[Setting]) -> None:
        self.main = Part(session, path)
        self.links: dict[str, Part] = {}
        for name, file in links:
            if name.text in self.links:
                raise name.error(f"another module is already linked as {quoted(name.text)}")
            self.links[name.text] = Part(session, file.text, name.text)
        needed = self._ordered([self.main])
        for name, _ in links:
            if self.links[name.text] not in needed:
                wanted = dict.fromkeys(entry.module for part in needed for entry in part.module.imports)
                tail = f"; imports come from {', '.join(map(quoted, wanted))}" if wanted else ""
                raise name.error(
                    f"nothing that this module exports is imported from {quoted(name.text)}{tail}"
                )
        self.parts = self._ordered([*self.links.values(), self.main])  # in the order of instantiation

    def supplier(self, part: Part, entry: Import) -> Part | None:
        link = self.links.get(entry.module)
        return link if link and link is not part and entry.name in link.exports else None

    def origin(self, part: Part, kind: ExternKind, index: int) -> Origin:
        """Follow an index through imports and exports, as far as they lead."""
        imports = part.module.imported(kind)
        link = self.supplier(part, imports[index]) if index < len(imports) else None
        if link and (export := link.exports[imports[index].name]).kind is kind:
            return self.origin(link, kind, export.target)
        return part, index

    def _ordered(self, wanted: Sequence[Part]) -> list[Part]:
        """These modules in their order, but each after all that it imports from."""
        ordered: list[Part] = []

        def visit(part: Part, waiting: tuple[Part, ...]) -> None:
            if part in waiting:
                both = f"{waiting[-1].path} and {part.path}"
                raise WasmError(f"{both} need each other, so neither can be linked first")
            if part not in ordered:
                needs = {self.supplier(part, entry) for entry in part.module.imports}
                for link in self.links.values():
                    if link in needs:
                        visit(link, (*waiting, part))
                ordered.append(part)

        for part in wanted:
            visit(part, ())
        return ordered
