"""Finds room for buffers in the checked module's memory, where nothing of the module's own can ever be.

No address that the module can see is safe: an allocator may claim everything up to `memory.size`, or bump
a pointer without looking. So the memory is made far larger, which costs nothing, and the buffers go at
its end. `memory.size` and `memory.grow` are pointed at a second memory, the ledger, which has the declared
limits and holds nothing. The module thus sees the sizes that it would see alone, and never learns of more.
"""

from __future__ import annotations

from typing import TypeAlias

from relwat.check.parts import Part, Program
from relwat.check.text import const, form, imported, registered
from relwat.reports.terminal import count
from wat import limits
from wat.ast import Import, Instr, Memory
from wat.errors import WasmError
from wat.source import Location
from wat.text.printer_atoms import sized_type
from wat.types import I32, PAGE_SIZE, ExternKind, Limits, MemoryType

ALIAS = "relwat.memory"
_HEAP_PAGES = 2**14  # 1 GiB. That leaves addresses positive as signed numbers, as they usually are.
_SIZING = ("memory.size", "memory.grow")

_Origin: TypeAlias = tuple[Part, int] | tuple[str, str]  # a definition, or an import that nobody supplies


class SharedMemory:
    """Memory 0 of the checked module, and every name for it in the linked ones."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.exists = bool(program.main.types(ExternKind.MEMORY))
        self._origin = self._find(program.main, 0) if self.exists else None
        self.indices = {part: self._shared(part) for part in program.parts}
        types = [part.types(ExternKind.MEMORY)[index] for part, own in self.indices.items() for index in own]
        pages = max((type.limits.min for type in types), default=0)
        most = min((type.limits.max for type in types if type.limits.max is not None), default=None)
        self.address = program.main.types(ExternKind.MEMORY)[0].address if self.exists else I32
        self._declared = Limits(pages, most)
        self.size = pages * PAGE_SIZE  # as declared
        self._most_pages = min(limits.MEMORY_PAGES, 2**self.address.bits // PAGE_SIZE - 1)
        self._heap_end = (
            _HEAP_PAGES if 2 * pages <= _HEAP_PAGES else (pages + max(self._most_pages, pages)) // 2
        )
        self._end = self._heap_end  # in pages, like it
        self._wanted = self._wanted_early = False

    def _find(self, part: Part, index: int) -> _Origin:
        imports = part.imports(ExternKind.MEMORY)
        if index >= len(imports):
            return part, index
        entry = imports[index]
        link = self._program.supplier(part, entry)
        if link and entry.name in link.exported(ExternKind.MEMORY):
            return self._find(link, link.exports[entry.name].target)
        return entry.module, entry.name

    def _shared(self, part: Part) -> list[int]:
        """A library that asks for a memory which nobody supplies means that of its caller."""
        origins = [self._find(part, index) for index in range(len(part.types(ExternKind.MEMORY)))]
        return [
            index
            for index, origin in enumerate(origins)
            if self.exists and (origin == self._origin or (index == 0 and isinstance(origin[0], str)))
        ]

    def field(self, *, early: bool = False) -> str:
        """The import for a generated module. An `early` one is instantiated before the checked module."""
        self._wanted = True
        self._wanted_early |= early
        return imported(ALIAS, "memory", f"memory $memory {self._spelled(Limits(0, None))}")

    def reserve(self, size: int, where: Location) -> int:
        """The address of new room. At least a page stays unused on either side of it."""
        if not self.exists:
            raise WasmError(f"{self._program.main.path} has no memory to put this in", where)
        start = self._end + 1
        self._end = start + -(-size // PAGE_SIZE)
        if self._end >= self._most_pages:
            cause = f"there is no room for {count(size, 'more byte')} in the address space"
            raise WasmError(f"{cause}; use the module's own memory, with --secret or --fill", where)
        return start * PAGE_SIZE

    @property
    def far(self) -> range:
        """All that has been reserved, with its margins."""
        start = self._heap_end * PAGE_SIZE
        return range(start, (self._end + 1) * PAGE_SIZE if self._end > self._heap_end else start)

    def arrange(self) -> tuple[list[str], list[str]]:
        """Adapt the modules. Returns the commands to run before all of them, and after."""
        sharers = {part: indices for part, indices in self.indices.items() if indices}
        if not (self._wanted or self.far):
            return [], []
        sizers = [part for part in sharers if self.far and part.uses(*_SIZING) & set(sharers[part])]
        actual = Limits(self.far.stop // PAGE_SIZE, None) if self.far else self._declared
        main = self._program.main
        names = [name for name, index in main.exported(ExternKind.MEMORY).items() if index == 0]
        grows = not self.far or self._declared.max is None
        if names and grows and not (sizers or self._wanted_early) and self._origin == (main, 0):
            return [], [self._grown(names[0], actual.min - self._declared.min)]
        fields = [f'(memory (export "memory") {self._spelled(actual)})']
        for part in sharers:
            self._import(part, actual)
        if sizers:
            most = self._heap_end if self._declared.max is None else min(self._declared.max, self._heap_end)
            ledger = MemoryType(self.address, Limits(self._declared.min, most))
            fields.append(f'(memory (export "ledger") {self._spelled(ledger.limits)})')
            for part in sizers:
                self._keep_ledger(part, ledger, alone=len(sizers) == 1)
        return [registered("The memory, with room for buffers beyond any heap.", fields, ALIAS)], []

    def _spelled(self, bounds: Limits) -> str:
        return " ".join(sized_type(MemoryType(self.address, bounds)))

    def _grown(self, name: str, pages: int) -> str:
        fields = [
            imported(self._program.main.alias, name, f"memory {self._spelled(Limits(0, None))}"),
            '(export "memory" (memory 0))',
            form("func $grow", [f"(drop (memory.grow {const(self.address, pages)}))"]),
            "(start $grow)",
        ]
        return registered("Make room for buffers, beyond any heap.", fields[: 4 if pages else 2], ALIAS)

    def _import(self, part: Part, actual: Limits) -> None:
        """Make a module take the memory as it will be."""
        imports, module = part.imports(ExternKind.MEMORY), part.module
        unbounded = MemoryType(self.address, Limits(0, None))
        for index in self.indices[part]:
            if index < len(imports):
                type = imports[index].type
                if isinstance(type, MemoryType) and type.limits.max is not None and actual.max is None:
                    part.retype(
                        imports[index], type._replace(limits=Limits(0, None)), "its memory has no limit"
                    )
            elif index == len(imports):
                entry = Import(ALIAS, "memory", ExternKind.MEMORY, unbounded, module.memories[0].at)
                imported_too = (*part.module.imports, entry)
                part.adapt("its memory is imported", imports=imported_too, memories=module.memories[1:])
            else:
                raise WasmError(f"cannot put buffers in memory {index} of {part.path}, only in its first")

    def _keep_ledger(self, part: Part, ledger: MemoryType, alone: bool) -> None:
        module, shared, index = part.module, self.indices[part], len(part.types(ExternKind.MEMORY))
        how = "it has a further memory, which only counts pages"
        if not module.memories:
            part.adapt(
                how, imports=(*module.imports, Import(ALIAS, "ledger", ExternKind.MEMORY, ledger, module.at))
            )
        elif alone:
            part.adapt(how, memories=(*module.memories, Memory(ledger, module.at)))
        else:
            raise WasmError(
                f"cannot put buffers in a memory that {part.path} grows beside memories of its own"
            )

        def redirect(instr: Instr) -> Instr:
            return (
                instr._replace(args=(index,))
                if instr.opcode.name in _SIZING and instr.args[0] in shared
                else instr
            )

        part.rewrite(redirect, "memory.size and memory.grow use that")
