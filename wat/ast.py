"""The abstract syntax of modules, with names resolved and abbreviations expanded.

Every node has `at`, an offset into its module's source. Code is flat, as in the binary format, so that
nothing has to recurse over nested blocks.
"""

from collections.abc import Mapping, Sequence
from enum import Enum
from functools import cached_property
from typing import Any, TypeAlias

from wat.opcode import Opcode
from wat.record import NamedTuple, record
from wat.source import Location, Source
from wat.types import ExternKind, GlobalType, MemoryType, RefType, SubType, TableType, ValType

BlockType: TypeAlias = ValType | int | None  # one result, a type index, or no parameters and no results


class MemArg(NamedTuple):
    memory: int
    align: int  # the exponent: 2 means four bytes
    offset: int


class Catch(NamedTuple):
    """A clause of `try_table`. Its label counts from outside the `try_table`."""

    tag: int | None  # None for catch_all and catch_all_ref
    with_ref: bool
    label: int


class Instr(NamedTuple):
    """An instruction, with one argument for each of `opcode.immediates`.

    It has no position of its own, so that equal instructions can be one object.
    """

    opcode: Opcode
    args: tuple[Any, ...] = ()


class Expr(NamedTuple):
    """A sequence of instructions, including `else` and the `end` of each block but not the final `end`."""

    instrs: Sequence[Instr]
    positions: Sequence[int]  # the offset of each instruction's keyword or opcode; may be computed lazily


class RecGroup(NamedTuple):
    types: tuple[SubType, ...]
    at: int


class Import(NamedTuple):
    module: str
    name: str
    kind: ExternKind
    type: int | TableType | MemoryType | GlobalType  # a type index for a function or a tag
    at: int


class Func(NamedTuple):
    type: int
    locals: tuple[tuple[int, ValType], ...]  # runs of (count, type), without the parameters
    body: Expr
    at: int


class Table(NamedTuple):
    type: TableType
    init: Expr | None  # None fills the table with null
    at: int


class Memory(NamedTuple):
    type: MemoryType
    at: int


class Global(NamedTuple):
    type: GlobalType
    init: Expr
    at: int


class Tag(NamedTuple):
    type: int
    at: int


class Export(NamedTuple):
    name: str
    kind: ExternKind
    target: int
    at: int


class Start(NamedTuple):
    func: int
    at: int


class Active(NamedTuple):
    """Where instantiation copies a segment: the index of a table or memory, and the offset in it."""

    target: int
    offset: Expr


class Elem(NamedTuple):
    type: RefType
    items: tuple[Expr, ...]
    active: Active | None
    declarative: bool
    at: int


class Data(NamedTuple):
    content: bytes
    active: Active | None
    at: int


class Level(Enum):
    PUBLIC = "public"
    SECRET = "secret"


class Policy(NamedTuple):
    """A `secret` or `public` field of the dialect. The range includes both ends."""

    level: Level
    memory: int
    low: Expr
    high: Expr
    fill: Expr | None
    at: int


# The sections of a binary in their order, as `(@custom …)` calls them, and the two ends of that order.
SECTIONS = (
    *("first", "type", "import", "func", "table", "memory", "tag", "global"),
    *("export", "start", "elem", "datacount", "code", "data", "last"),
)


class Placement(NamedTuple):
    """Where a custom section stands in a binary. Placements compare in the order of the binary."""

    section: int  # an index into SECTIONS
    after: bool


BEFORE_FIRST, AFTER_LAST = Placement(0, False), Placement(len(SECTIONS) - 1, True)


class Custom(NamedTuple):
    name: str
    content: bytes
    at: int
    placement: Placement = AFTER_LAST


class BranchHint(NamedTuple):
    """Whether an `if` or a `br_if` is likely to be taken. Execution ignores it."""

    func: int  # counted among the module's own functions, without the imports
    instr: int  # an index into that function's body
    likely: bool
    at: int


class Names(NamedTuple):
    """From a text's identifiers, without the `$`, and `@name` annotations; or a binary's name section."""

    module: str | None = None
    funcs: Mapping[int, str] = {}
    locals: Mapping[int, Mapping[int, str]] = {}  # by function index, then local index
    globals: Mapping[int, str] = {}
    tags: Mapping[int, str] = {}


@record(eq=False)
class Module:
    """A module. Each index space starts with the imports of its kind."""

    source: Source
    at: int = 0
    types: tuple[RecGroup, ...] = ()
    imports: tuple[Import, ...] = ()
    funcs: tuple[Func, ...] = ()
    tables: tuple[Table, ...] = ()
    memories: tuple[Memory, ...] = ()
    globals: tuple[Global, ...] = ()
    tags: tuple[Tag, ...] = ()
    exports: tuple[Export, ...] = ()
    start: Start | None = None
    elems: tuple[Elem, ...] = ()
    datas: tuple[Data, ...] = ()
    policies: tuple[Policy, ...] = ()
    customs: tuple[Custom, ...] = ()  # the custom sections that are not read as names, policies or hints
    hints: tuple[BranchHint, ...] = ()  # in the order of the code
    names: Names = Names()
    code_start: int = 0  # in a binary, where the code section's contents begin: DWARF counts from there

    def locate(self, at: int) -> Location:
        return Location(self.source, at)

    def imported(self, kind: ExternKind) -> Sequence[Import]:
        """The imports that start an index space. Their number is the index of its first definition."""
        return self._imports_by_kind[kind]

    def index_space(self, kind: ExternKind) -> list[Any]:
        """The type at each index of a space, imports first. That of a function or a tag is a type index."""
        defined: tuple[Sequence[Any], ...] = self.funcs, self.tables, self.memories, self.globals, self.tags
        return [item.type for item in (*self.imported(kind), *defined[list(ExternKind).index(kind)])]

    @cached_property
    def _imports_by_kind(self) -> dict[ExternKind, list[Import]]:
        return {kind: [entry for entry in self.imports if entry.kind is kind] for kind in ExternKind}
