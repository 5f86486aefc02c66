"""The abstract syntax of scripts: the reference interpreter's commands, and those of the dialect.

Names of modules are kept without their `$`. Every `at` is an offset into the script's source.
"""

from enum import Enum
from typing import TypeAlias

from wat.ast import Instr, Level, Module
from wat.errors import MalformedError
from wat.record import NamedTuple
from wat.source import Source
from wat.types import AbstractHeap, NumType

# Values


class Number(NamedTuple):
    """`(T.const c)` or `(T.sconst c)`, as an unsigned bit pattern."""

    type: NumType
    bits: int


class NullRef(NamedTuple):
    """`(ref.null ht)`. As a result it may omit the heap type; a defined heap type is also kept as None."""

    heap: AbstractHeap | None


class HostRef(NamedTuple):
    """`(ref.extern n)` if external, else `(ref.host n)`."""

    number: int
    external: bool


Literal: TypeAlias = Number | NullRef | HostRef


class Symbol(NamedTuple):
    """`(T.sconst secret $pin)` or `(T.sconst public $guess)`, or in short `h1` or `l1`.

    Within one `symb_exec`, symbols of the same name are one value, unless they are `fresh`.
    """

    type: NumType
    name: str  # as it is shown: without the `$`, and never with a `#`
    level: Level
    at: int
    fresh: bool = False  # a bare `l` or `h`, which is a new value each time


SHORT_LEVELS = {"l": Level.PUBLIC, "h": Level.SECRET}  # low and high: the first letter of a short symbol

# Results


class NanPattern(Enum):
    CANONICAL = "nan:canonical"
    ARITHMETIC = "nan:arithmetic"


class LanesPattern(NamedTuple):
    """An expected number, lane by lane. `shape` is `f32x4` and the like, or a scalar type for one lane."""

    shape: str
    lanes: tuple[int | NanPattern, ...]


class RefPattern(NamedTuple):
    """`(ref.func)`, `(ref.struct)` and the like: any reference of that type but null."""

    heap: AbstractHeap


class Either(NamedTuple):
    options: "tuple[Result, ...]"


Result: TypeAlias = LanesPattern | NullRef | HostRef | RefPattern | Either

# Modules


class BinaryModule(NamedTuple):
    content: bytes


class QuotedModule(NamedTuple):
    text: bytes


class DefineModule(NamedTuple):
    """`(module …)`, or `(module definition …)` if it does not instantiate.

    Inside `assert_malformed`, a textual module whose names do not resolve is kept as its error.
    """

    name: str | None
    body: Module | BinaryModule | QuotedModule | MalformedError
    instantiate: bool
    at: int


class Instantiate(NamedTuple):
    """`(module instance $instance? $definition?)`."""

    name: str | None
    definition: str | None
    at: int


class Register(NamedTuple):
    alias: str
    module: str | None
    at: int


# Actions


class Invoke(NamedTuple):
    module: str | None
    export: str
    args: tuple[Literal, ...]
    at: int


class Get(NamedTuple):
    module: str | None
    export: str
    at: int


Action: TypeAlias = Invoke | Get


class Assume(NamedTuple):
    """`(assume EXPR)`, unfolded to postfix order. `(T.sconst 1)` has become `T.const`."""

    code: tuple[Instr | Symbol, ...]
    at: int


class Declassify(NamedTuple):
    function: str
    at: int


class DeclassifyAt(NamedTuple):
    """`(declassify_at "PLACE")`: the outcomes of the branches there are public."""

    place: str  # as it is written; only the module can tell what it means
    at: int


Clause: TypeAlias = Assume | Declassify | DeclassifyAt


class SymbExec(NamedTuple):
    module: str | None
    export: str
    args: tuple[Literal | Symbol, ...]
    clauses: tuple[Clause, ...]
    at: int


# Assertions


class AssertReturn(NamedTuple):
    action: Action
    results: tuple[Result, ...]
    at: int


class Failure(Enum):
    """The ways to fail that a script can expect, by the keyword that expects them."""

    MALFORMED = "assert_malformed"
    INVALID = "assert_invalid"
    MALFORMED_CUSTOM = "assert_malformed_custom"  # in an annotation or a custom section
    INVALID_CUSTOM = "assert_invalid_custom"
    UNLINKABLE = "assert_unlinkable"
    TRAP = "assert_trap"
    EXHAUSTION = "assert_exhaustion"
    EXCEPTION = "assert_exception"

    @property
    def in_reading(self) -> bool:
        return self in (Failure.MALFORMED, Failure.MALFORMED_CUSTOM)


class AssertFails(NamedTuple):
    failure: Failure
    subject: Action | DefineModule | Instantiate
    message: str  # empty for assert_exception
    at: int


class AssertConstantTime(NamedTuple):
    analysis: SymbExec
    at: int


class AssertLeak(NamedTuple):
    """`assert_leak`, or Vivienne's `assert_failure`, whose text is kept but not compared."""

    analysis: SymbExec
    kind: str | None
    failure_text: str | None
    at: int


# Meta commands


class Subscript(NamedTuple):
    name: str | None
    commands: "tuple[Command, ...]"
    at: int


class Input(NamedTuple):
    name: str | None
    path: str
    at: int


class Output(NamedTuple):
    name: str | None
    path: str | None
    at: int


Command: TypeAlias = (
    DefineModule
    | Instantiate
    | Register
    | Invoke
    | Get
    | SymbExec
    | AssertReturn
    | AssertFails
    | AssertConstantTime
    | AssertLeak
    | Subscript
    | Input
    | Output
)


class SourceWarning(NamedTuple):
    message: str
    at: int


class Script(NamedTuple):
    source: Source
    commands: tuple[Command, ...]
    warnings: tuple[SourceWarning, ...] = ()
