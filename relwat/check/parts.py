"""A module that takes part in a check: what it offers and uses, and how it has been adapted."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from relwat.check.syntax import Setting
from relwat.script.errors import quoted
from relwat.session import Session
from wat.ast import Export, Expr, Import, Instr, Module
from wat.binary.reader import Reader
from wat.errors import WasmError
from wat.files import STANDARD_INPUT, read_input, read_standard_input
from wat.text.printer import print_module
from wat.text.printer_atoms import type_list
from wat.types import ExternKind, FuncType, RefType

_MEMORY_INFO = b"\x01"  # the first subsection of dylink.0
_DEFINITIONS = dict(zip(ExternKind, ("funcs", "tables", "memories", "globals", "tags"), strict=True))


class Part:
    """`name` is what other modules import it as, and None for the module that is checked."""

    def __init__(self, session: Session, path: str, name: str | None = None) -> None:
        self.piped = path == "-"
        if self.piped:
            self.module = session.read_module(read_standard_input(), STANDARD_INPUT)
        else:
            self.module = session.read_module(read_input(path), path)
        self.path, self.name = path, name
        self.alias = "relwat.main" if name is None else f"relwat.link.{name}"  # It is registered as this.
        self.exports = {export.name: export for export in self.module.exports}  # its own
        self.adaptations: list[str] = []

    # What it has

    def imports(self, kind: ExternKind) -> list[Import]:
        return [entry for entry in self.module.imports if entry.kind is kind]

    def types(self, kind: ExternKind) -> list[Any]:
        """The type of each entry of an index space."""
        return [item.type for item in (*self.imports(kind), *getattr(self.module, _DEFINITIONS[kind]))]

    def exported(self, kind: ExternKind) -> dict[str, int]:
        return {name: export.target for name, export in self.exports.items() if export.kind is kind}

    @cached_property
    def function_types(self) -> list[int]:
        return self.types(ExternKind.FUNC)

    def signature(self, type_index: int) -> FuncType:
        composite = self._subtypes[type_index].composite
        assert isinstance(composite, FuncType)
        return composite

    @cached_property
    def _subtypes(self) -> list[Any]:
        return [sub for group in self.module.types for sub in group.types]

    def uses(self, *instructions: str) -> set[int]:
        """The indices that some instructions name in function bodies."""
        return {instr.args[0] for instr in self._instrs if instr.opcode.name in instructions}

    @cached_property
    def _instrs(self) -> list[Instr]:
        wanted = ("memory.size", "memory.grow", "global.get")
        bodies = (func.body.instrs for func in self.module.funcs)
        return [instr for body in bodies for instr in body if instr.opcode.name in wanted]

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

    def measures_memory(self) -> bool:
        """Whether a function asks for the size of a memory, and not in order to grow it."""
        bodies = ({instr.opcode.name for instr in func.body.instrs} for func in self.module.funcs)
        return any("memory.size" in names and "memory.grow" not in names for names in bodies)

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

    # How a generated module spells its types

    @cached_property
    def type_fields(self) -> list[str]:
        """Its type definitions, if a module that deals with it has to repeat them."""
        plain = all(len(group.types) == 1 for group in self.module.types) and all(
            sub.final
            and not sub.supertypes
            and isinstance(t := sub.composite, FuncType)
            and not any(isinstance(v, RefType) and isinstance(v.heap, int) for v in t.params + t.results)
            for sub in self._subtypes
        )
        if plain:
            return []
        return [print_module(Module(self.module.source, types=self.module.types)).strip()[7:-1].strip()]

    def type_use(self, type_index: int) -> str:
        return f"(type {type_index})" if self.type_fields else self.spelled(type_index)

    def spelled(self, type_index: int) -> str:
        params, results = self.signature(type_index)
        return " ".join(type_list("param", params) + type_list("result", results))

    # Adapting it. No instruction moves, so places in it stay true.

    def adapt(self, how: str, **fields: Any) -> None:
        self.module = replace(self.module, **fields)
        self.adaptations.append(how)

    def retype(self, entry: Import, type: Any, how: str) -> None:
        imports = (other._replace(type=type) if other is entry else other for other in self.module.imports)
        self.adapt(how, imports=tuple(imports))

    def rewrite(self, change: Callable[[Instr], Instr], how: str) -> None:
        funcs = (
            func._replace(body=func.body._replace(instrs=list(map(change, func.body.instrs))))
            for func in self.module.funcs
        )
        self.adapt(how, funcs=tuple(funcs))

    def export_function(self, index: int) -> str:
        """A name under which a function is exported, from now on if it was not."""
        for export in self.module.exports:
            if (export.kind, export.target) == (ExternKind.FUNC, index):
                return export.name
        name = f"func[{index}]"  # which is also what reports call a function without a name
        while name in self.exports:
            name += "'"
        export = Export(name, ExternKind.FUNC, index, self.module.at)
        self.adapt(f"function {index} is exported", exports=(*self.module.exports, export))
        return name


class Program:
    """The checked module, and those that are linked to it."""

    def __init__(self, session: Session, path: str, links: Sequence[Setting]) -> None:
        self.main = Part(session, path)
        self._links: dict[str, Part] = {}
        for name, file in links:
            if name.text in self._links:
                raise name.error(f"another module is already linked as {quoted(name.text)}")
            self._links[name.text] = Part(session, file.text, name.text)
        self.parts: list[Part] = []  # each after those that it imports from
        self._order(self.main, ())
        for name, _ in links:
            if self._links[name.text] not in self.parts:
                wanted = dict.fromkeys(entry.module for part in self.parts for entry in part.module.imports)
                tail = f"; imports come from {', '.join(map(quoted, wanted))}" if wanted else ""
                raise name.error(
                    f"nothing that this module exports is imported from {quoted(name.text)}{tail}"
                )

    def supplier(self, part: Part, entry: Import) -> Part | None:
        link = self._links.get(entry.module)
        return link if link and link is not part and entry.name in link.exports else None

    def _order(self, part: Part, waiting: tuple[Part, ...]) -> None:
        if part in waiting:
            raise WasmError(
                f"{waiting[-1].path} and {part.path} need each other, so neither can be linked first"
            )
        if part not in self.parts:
            for link in dict.fromkeys(self.supplier(part, entry) for entry in part.module.imports):
                if link:
                    self._order(link, (*waiting, part))
            self.parts.append(part)
