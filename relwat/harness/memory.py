"""Finds the memory that each module means, and creates those that the host has to supply."""

from __future__ import annotations

from collections.abc import Mapping

from interp.memory import Memory
from interp.store import Instance
from relwat.harness.parts import Origin, Part, Program
from wat.ast import Import, Module
from wat.errors import WasmError
from wat.record import replace
from wat.source import Location
from wat.types import PAGE_SIZE, ExternKind, Limits, MemoryType

_MEMORY = ExternKind.MEMORY
_LOWEST = 1024  # Linkers keep the first addresses free, so that a null pointer leads nowhere.
_ALIGNMENT = 16


class Memories:
    """`instances` grows as the modules are instantiated."""

    def __init__(self, program: Program, instances: Mapping[Part, Instance]) -> None:
        self._program, self._instances = program, instances
        self._made: dict[Origin | tuple[str, str], Memory] = {}
        self.reserved: dict[Memory, list[tuple[int, int]]] = {}

    def first(self, part: Part) -> Memory | None:
        """The memory that a module's pointers point into."""
        return self.at(part, 0) if part.module.index_space(_MEMORY) else None

    def at(self, part: Part, index: int) -> Memory:
        owner, position = origin = self._origin(part, index)
        if owner in self._instances:
            return self._instances[owner].memories[position]
        if (key := self._key(origin)) not in self._made:
            self._made[key] = Memory(self._type(origin))
        return self._made[key]

    def _origin(self, part: Part, index: int) -> Origin:
        """A library that asks for a memory which nobody supplies means that of the checked module."""
        main, origin = self._program.main, self._program.origin(part, _MEMORY, index)
        is_missing = origin[1] < len(origin[0].module.imported(_MEMORY))
        if is_missing and index == 0 and main.module.index_space(_MEMORY):
            return self._program.origin(main, _MEMORY, 0)
        return origin

    def _key(self, origin: Origin) -> Origin | tuple[str, str]:
        """Missing imports of one name are one memory."""
        imports = origin[0].module.imported(_MEMORY)
        return imports[origin[1]][:2] if origin[1] < len(imports) else origin

    def _type(self, origin: Origin) -> MemoryType:
        """A type that suits every module which shares the memory."""
        type: MemoryType = origin[0].module.index_space(_MEMORY)[origin[1]]
        wanted = [
            other.limits
            for part in self._program.parts
            for index, other in enumerate(part.module.index_space(_MEMORY))
            if self._key(self._origin(part, index)) == self._key(origin)
        ]
        most = min((limits.max for limits in wanted if limits.max is not None), default=None)
        return type._replace(limits=Limits(max(limits.min for limits in wanted), most))

    def adopted(self, part: Part, module: Module) -> tuple[Module, list[Memory]]:
        """If a stub or a library has needed a module's memory before it was there, the module imports it."""
        first = len(module.imported(_MEMORY))
        indices = [index for index in range(len(module.memories)) if (part, first + index) in self._made]
        if not indices:
            return module, []
        early = module.memories[: indices[-1] + 1]
        imports = tuple(Import("relwat.memory", "", _MEMORY, memory.type, memory.at) for memory in early)
        memories = [self.at(part, first + index) for index in range(len(early))]
        return replace(
            module, imports=module.imports + imports, memories=module.memories[len(early) :]
        ), memories

    def reserve(self, memory: Memory, wanted: int, needed: int, where: Location) -> tuple[int, int]:
        """Room that a loader gives to a module, as its start and its end. The memory grows if it can."""
        taken, pages = self.reserved.setdefault(memory, []), -(-wanted // PAGE_SIZE)
        if max(memory.size // PAGE_SIZE, 1) + pages <= memory.max_pages:
            start = max(memory.size, PAGE_SIZE)
            stop = memory.size = start + pages * PAGE_SIZE
        else:
            start = max((end for _, end in taken), default=_LOWEST)
            stop = start + -(-needed // _ALIGNMENT) * _ALIGNMENT
            memory.size = max(memory.size, min(-(-stop // PAGE_SIZE), memory.max_pages) * PAGE_SIZE)
            if stop > memory.size:
                raise WasmError("the memory has no room for this; give it a value with --stub", where)
        taken.append((start, stop))
        return start, stop
