"""The numbers of the binary format that the decoder and the encoder share. Opcodes are in the table."""

from enum import IntEnum

from wat.types import F32, F64, I32, I64, V128, AbstractHeap, ExternKind, PackedType

MAGIC = b"\0asm"
VERSION = b"\1\0\0\0"


class Section(IntEnum):
    """The section ids. All but custom sections must come in the order of this list."""

    CUSTOM = 0
    TYPE = 1
    IMPORT = 2
    FUNCTION = 3
    TABLE = 4
    MEMORY = 5
    TAG = 13
    GLOBAL = 6
    EXPORT = 7
    START = 8
    ELEMENT = 9
    DATA_COUNT = 12
    CODE = 10
    DATA = 11


NUM_TYPES = {0x7F: I32, 0x7E: I64, 0x7D: F32, 0x7C: F64, 0x7B: V128}
PACKED_TYPES = {0x78: PackedType.I8, 0x77: PackedType.I16}
HEAP_TYPES = {
    0x74: AbstractHeap.NOEXN,
    0x73: AbstractHeap.NOFUNC,
    0x72: AbstractHeap.NOEXTERN,
    0x71: AbstractHeap.NONE,
    0x70: AbstractHeap.FUNC,
    0x6F: AbstractHeap.EXTERN,
    0x6E: AbstractHeap.ANY,
    0x6D: AbstractHeap.EQ,
    0x6C: AbstractHeap.I31,
    0x6B: AbstractHeap.STRUCT,
    0x6A: AbstractHeap.ARRAY,
    0x69: AbstractHeap.EXN,
}
EXTERN_KINDS = tuple(ExternKind)

REF, REF_NULL = 0x64, 0x63
FUNC, STRUCT, ARRAY = 0x60, 0x5F, 0x5E
SUB, SUB_FINAL, REC = 0x50, 0x4F, 0x4E
EMPTY_BLOCK = 0x40
TABLE_WITH_INIT = 0x40

# Flags
HAS_MAX, SHARED, ADDRESS_64, HAS_PAGE_SIZE = 1, 2, 4, 8  # of limits
HAS_MEMORY = 0x40  # of a memory argument, above the alignment
CATCH_REF, CATCH_ALL = 1, 2
INACTIVE, HAS_TARGET, EXPRESSIONS = 1, 2, 4  # of a segment
DECLARATIVE = INACTIVE | HAS_TARGET

NAME_SECTION = "name"
MODULE_NAME, FUNC_NAMES, LOCAL_NAMES, GLOBAL_NAMES, TAG_NAMES = 0, 1, 2, 7, 11  # its subsections

HINT_SECTION = "metadata.code.branch_hint"

POLICY_SECTION = "relwat.policy"
POLICY_VERSION = 1
SECRET, HAS_FILL = 1, 2  # flags of a policy
