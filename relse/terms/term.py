"""The representation of terms.

A term denotes a natural number. Widths belong to operators, as they do in WebAssembly, so widening a
value without sign is no operation at all. A constant is a plain int, never a term.

Both runs follow the same path, so one term stands for the pair ⟨left, right⟩: the runs share its public
inputs, and each has its own secret ones.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from enum import Enum, auto
from typing import Any, TypeAlias

from interp.store import Value
from wat.record import NamedTuple


class Origin(Enum):
    __hash__ = object.__hash__

    ARGUMENT = auto()
    MEMORY = auto()  # the bytes in a range of the policy
    BLANK = auto()  # the blank bytes in no range
    HOST = auto()  # a result of a stub
    MARK = auto()  # the bytes that the host has marked or filled during the run
    LOOP = auto()  # what a loop invariant has forgotten
    CUT = auto()  # a value that the coarse analysis has not kept, or that differs between joined paths
    AUXILIARY = auto()  # a name for something that the real inputs determine


class Input(NamedTuple):
    """An unknown: a number, or a function from addresses to numbers. No two have the same name."""

    name: str
    width: int
    secret: bool
    origin: Origin
    owner: Any = None  # the memory, loop or join that it belongs to

    @property
    def label(self) -> str:
        """Its name for people. A number after `#` only tells inputs with one label apart."""
        label, mark, number = self.name.rpartition("#")
        return label if mark and number.isdigit() else self.name


Key: TypeAlias = tuple[Input, int | None]  # an unknown number: an input and, for a function, an address


class Tag:
    """One form of term."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name


class Form:
    """The forms of term. a, b and c are its `args`, each a term or an int; w is its `width`.

    This is no Enum, since Python 3.11 takes four times as long to look up a member of one.
    """

    INPUT = Tag()  # `data` is the Input; if that is a function, it is applied to the address a < 2^64
    SUM = Tag()  # (constant + Σ coefficient · arg) mod 2^w; `data` is (constant, coefficients), all < 2^w
    MUL = Tag()  # (a · b) mod 2^w
    DIV = Tag()  # a // b, or 0 if b is 0
    REM = Tag()  # a % b, or a if b is 0
    AND = Tag()
    OR = Tag()
    XOR = Tag()
    SHL = Tag()  # (a · 2^b) mod 2^w
    SHR = Tag()  # a // 2^b
    EXTEND = Tag()  # a < 2^data, with its sign extended to w bits
    JOIN = Tag()  # the args, each < 2^data, side by side with the lowest first
    EQ = Tag()  # 1 if a = b, else 0
    LT = Tag()  # 1 if a < b, else 0; `data` only tells the printer that this was a signed comparison
    ITE = Tag()  # b if a is 1, c if a is 0
    PICK = Tag()  # args[1 + i], where i is how many of the ascending thresholds in `data` are at most a
    LOOKUP = Tag()  # content[a - base], or 0 outside the content; `data` is (base, content: bytes)
    FLOAT = Tag()  # `data` is a total Operator of the args, each < 2^64; solvers see it uninterpreted


class Term:
    """A node of the term graph. Equal terms of one `Terms` are one object.

    Its value is below 2^width. An argument may be wider or narrower than that.
    """

    __slots__ = (
        "args",
        "born",
        "data",
        "depth",
        "form",
        "high",
        "id",
        "low",
        "ones",
        "secret",
        "support",
        "width",
    )

    form: Tag
    args: tuple[Value, ...]
    data: Any
    width: int
    id: int  # in order of creation
    secret: bool  # it mentions a secret input
    low: int  # bounds on its value, both included
    high: int
    ones: int  # the bits that may be set
    depth: int
    support: int  # a hashed set of its inputs: terms with disjoint supports share no input
    born: int  # the id of its youngest input that was made during the run, or 0

    def __repr__(self) -> str:
        return f"<term {self.id}: {self.data.name if self.form is Form.INPUT else self.form.name}>"


def is_secret(value: Value) -> bool:
    """Whether a value mentions a secret. If not, it is the same in both runs."""
    return type(value) is not int and getattr(value, "secret", False)


def subterms(roots: Iterable[Value], skip: Container[Term] = ()) -> Iterator[Term]:
    """Each term below the roots once, arguments before the terms that use them; but nothing in `skip`."""
    seen: set[Term] = set()
    pending = list(roots)
    while pending:
        term = pending.pop()
        if type(term) is Term and term not in seen and term not in skip:
            seen.add(term)
            pending += term.args
    return iter(sorted(seen, key=lambda term: term.id))


def inputs_in(values: Iterable[Value]) -> list[Input]:
    return [term.data for term in subterms(values) if term.form is Form.INPUT]
