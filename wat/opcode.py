"""The shape of a row in the instruction table."""

from __future__ import annotations

from enum import Enum, auto

from wat.features import Feature
from wat.record import record
from wat.types import ValType


class Immediate(Enum):
    """The kinds of immediate. Each comment gives the matching argument of an `Instr`."""

    __hash__ = object.__hash__

    # An index into the space of that name.
    TYPE = auto()
    FUNC = auto()
    TABLE = auto()
    MEMORY = auto()
    GLOBAL = auto()
    TAG = auto()
    ELEM = auto()
    DATA = auto()
    LOCAL = auto()
    LABEL = auto()
    FIELD = auto()

    # A constant, as its unsigned bit pattern.
    I32 = auto()
    I64 = auto()
    F32 = auto()
    F64 = auto()
    V128 = auto()

    TYPE_USE = auto()  # a type index, which the text may spell as parameters and results
    BLOCK_TYPE = auto()  # a BlockType
    CATCHES = auto()  # a tuple of Catch
    LABELS = auto()  # a tuple of label indices; the default of br_table is a LABEL after it
    MEMARG = auto()  # a MemArg
    LANE = auto()  # a lane index
    SHUFFLE = auto()  # a tuple of 16 lane indices
    COUNT = auto()  # the length in array.new_fixed
    HEAP_TYPE = auto()  # a HeapType
    REF_TYPE = auto()  # a RefType; the binary format keeps its nullability in the opcode or in flags
    RESERVED = auto()  # always 0: a byte in the binary format, and nothing in the text
    RESULTS = auto()  # the types of a typed select as a tuple, or None for a plain select


@record(eq=False)
class Opcode:
    """One instruction of the language. Its immediates are listed in the order of the binary format."""

    name: str
    code: tuple[int, ...]  # one byte, or a prefix byte and a number
    immediates: tuple[Immediate, ...]
    # The types on the stack, or None where they depend on the immediates or the context.
    # A load or store lists its address as i32, which stands for the memory's address type.
    params: tuple[ValType, ...] | None
    results: tuple[ValType, ...] | None
    access: int = 0  # how many bytes a load or store touches
    lanes: int = 0  # the bound on a LANE immediate
    feature: Feature | None = None  # the proposal that it needs, if it is not in WebAssembly 3.0

    def __repr__(self) -> str:
        return self.name
