"""Function bodies that are decoded and validated when they are first looked at.

A shipped binary may hold a megabyte of code, of which one analysis reaches a small part.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wat.ast import Expr


class DeferredBody:
    """Reading a part of `expr` raises a located error if the body is malformed or invalid, each time."""

    def __init__(self, decode: Callable[[], Expr]) -> None:
        self._decode = decode
        self._read: Expr | None = None
        self.check: Callable[[Expr], None] | None = None  # set when the rest of the module is validated

    @property
    def expr(self) -> Expr:
        return Expr(_Part(self, 0), _Part(self, 1))

    def read(self) -> Expr:
        if self._read is not None:
            return self._read
        expr = self._decode()
        if self.check:
            self.check(expr)
            self._read = expr
        return expr


class _Part(Sequence[Any]):
    """The instructions or the positions of a deferred body."""

    def __init__(self, body: DeferredBody, field: int) -> None:
        self.body = body
        self._field = field

    def __len__(self) -> int:
        return len(self.body.read()[self._field])

    def __getitem__(self, index: Any) -> Any:
        return self.body.read()[self._field][index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.body.read()[self._field])


def deferred(expr: Expr) -> DeferredBody | None:
    return expr.instrs.body if isinstance(expr.instrs, _Part) else None
