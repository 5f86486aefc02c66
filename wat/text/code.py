"""Flattens blocks and folded instructions into the order in which they run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from wat import limits
from wat.ast import Catch, Expr, Instr
from wat.instructions import OPCODES
from wat.opcode import Immediate
from wat.text.common import read_common
from wat.text.literals import terminal
from wat.text.parser import too_deep
from wat.text.plain import read_plain
from wat.text.positions import Positions
from wat.text.scope import Space
from wat.text.tree import Node
from wat.text.typeuse import Types

_ELSE = Instr(OPCODES["else"])
_END = Instr(OPCODES["end"])
_TRY = OPCODES["try"]


class _Spellings(dict[str, Instr | None]):
    """The instruction that each spelling means throughout a module, or None if that is not known yet."""

    def __missing__(self, spelling: str) -> Instr | None:
        instr = self[spelling] = read_common(spelling)
        return instr


class Code:
    """Builds the expressions of one module."""

    def __init__(self, types: Types) -> None:
        self.types = types
        self.scope = types.scope
        self.text = types.text
        self._instrs: list[Instr] = []
        self._positions: list[int | tuple[int, int]] = []
        # Compiled code repeats a few thousand spellings, so each is read once while its meaning holds.
        self._in_module = _Spellings()
        self._in_function: dict[str, Instr] = {}
        self._shared: dict[Instr, Instr] = {}

    def expr(self, node: Node, locals_: Space | None = None) -> Expr:
        """The code of an `expr`, or of one folded instruction."""
        self.scope.spaces[Immediate.LOCAL] = locals_ or Space(self.text, "local")
        self._instrs, self._positions, self._in_function = [], [], {}
        # A construct that holds instructions is a generator, which yields them where they belong.
        pending: list[Iterator[Node]] = [iter(node.children if node.kind == "expr" else [node])]
        while pending:
            child = next(pending[-1], None)
            if child is None:
                pending.pop()
            elif child.kind == "PLAIN_RUN":
                self._run(child)
            elif child.kind in ("folded_plain", "folded_typed"):
                pending.append(self._folded(child.children))
            elif child.kind in ("block", "folded_block"):
                pending.append(self._block(child))
            else:
                self._emit(self._typed(child), child.at)
            if child and len(pending) > limits.NESTING + 1:
                raise self.text.beyond_limit(too_deep(), child.at)
        return Expr(tuple(self._instrs), Positions(self.text.blanked, self._positions))

    def _emit(self, instr: Instr, at: int) -> None:
        self._instrs.append(self._shared.setdefault(instr, instr))
        self._positions.append(self.text.keyword_at(at))

    def _run(self, token: Node) -> None:
        blanked, plain = self.text.blanked, terminal("PLAIN")
        self._positions.append((token.at, token.end))
        # Compilers write one instruction on each line, and splitting lines is far quicker than a pattern.
        lines = filter(None, map(str.strip, blanked[token.at : token.end].split("\n")))
        known: list[Any] = list(map(self._in_module.__getitem__, lines))
        if None in known:
            spellings = plain.finditer(blanked, token.at, token.end)
            known = [self._in_module[match[0]] or self._plain(match[0], *match.span()) for match in spellings]
        self._instrs += known

    def _plain(self, spelling: str, at: int, end: int) -> Instr:
        instr = self._in_module[spelling] or self._in_function.get(spelling)
        if instr is None:
            instr = read_plain(self.scope, at, end)
            instr = self._shared.setdefault(instr, instr)
            kinds = instr.opcode.immediates if "$" in spelling else ()
            # A label means something else in the next block, and quoted identifiers are blanked out.
            if Immediate.LABEL not in kinds and '"' not in spelling:
                (self._in_function if Immediate.LOCAL in kinds else self._in_module)[spelling] = instr
        return instr

    def _folded(self, parts: Sequence[Node]) -> Iterator[Node]:
        head = parts[0]
        if head.kind == "OPEN_PLAIN":
            instr = self._plain(self.text.blanked[head.at + 1 : head.end].rstrip(), head.at, head.end)
        else:
            instr = self._typed(head)
        yield from parts[1:]
        self._emit(instr, head.at)

    def _typed(self, node: Node) -> Instr:
        keyword, *parts = node.children
        args: tuple[Any, ...]
        if node.kind == "indirect_call":
            args = (
                self.types.anonymous_use(parts[-1]),
                self.scope.resolve(Immediate.TABLE, node.find("NAT", "ID")),
            )
        elif node.kind == "select":
            args = (self.types.values(parts) if parts else None,)
        elif node.kind == "cast":
            args = (self.types.reference(parts[0]),)
        else:
            args = self.scope.labels.resolve(parts[0]), *map(self.types.reference, parts[1:])
        return Instr(OPCODES[keyword.keyword], args)

    def _block(self, node: Node) -> Iterator[Node]:
        labels = self.scope.labels
        opcode = OPCODES[node.children[0].keyword]
        self.text.require(opcode.feature, opcode.name, self.text.keyword_at(node.at))
        args: tuple[Any, ...] = (self.types.block(node.one("type_use")),)
        if Immediate.CATCHES in opcode.immediates:
            args += (tuple(map(self._catch, node.all("catch"))),)
        if condition := node.find("condition"):
            yield from condition.children
        self._emit(Instr(opcode, args), node.at)
        labels.enter(self.text.name_of(node))
        yield from node.one("expr").children
        if alternative := node.find("else"):
            labels.check_repeated(alternative.find("ID"))
            self._emit(_ELSE, alternative.at)
            yield from alternative.one("expr").children
        if opcode is _TRY:
            for handler in node.all("handler"):
                self._emit(self._handler(handler), handler.at)
                yield from handler.one("expr").children
            if delegate := node.find("delegate"):
                labels.leave()  # Its label counts from outside the `try`.
                self._emit(Instr(OPCODES["delegate"], (labels.resolve(delegate.children[0]),)), delegate.at)
                return
        end = node.children[-1]
        labels.check_repeated(end.find("ID"))
        labels.leave()
        self._emit(_END, end.at)

    def _handler(self, node: Node) -> Instr:
        """The `catch` or `catch_all` of a legacy `try`."""
        opcode, indices = OPCODES[node.children[0].keyword], node.all("NAT", "ID")
        args = (self.scope.resolve(Immediate.TAG, indices.pop()),) if opcode.immediates else ()
        self.scope.labels.check_repeated(indices[0] if indices else None)
        return Instr(opcode, args)

    def _catch(self, node: Node) -> Catch:
        keyword, *tag, label, _ = node.children
        return Catch(
            self.scope.resolve(Immediate.TAG, tag[0]) if tag else None,
            keyword.keyword.endswith("_ref"),
            self.scope.labels.resolve(label),
        )
