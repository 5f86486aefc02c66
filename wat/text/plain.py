"""Reads one plain instruction: its name, and the immediates that the instruction table lists for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from wat.ast import Instr, MemArg
from wat.errors import MalformedError, did_you_mean
from wat.instructions import OPCODES
from wat.opcode import Immediate, Opcode
from wat.text.lexer import WORD
from wat.text.literals import SHAPES, LiteralError, number
from wat.text.scope import Scope, Space
from wat.text.spellings import find_opcode, unknown_instruction
from wat.text.tree import Node, Text, shorten
from wat.types import AbstractHeap, HeapType

_OPTIONAL = (Immediate.TABLE, Immediate.MEMORY)
_HEAPS = {heap.value: heap for heap in AbstractHeap}


def read_number(text: Text, token: Node, type_name: str) -> int:
    try:
        return number(text.word(token), type_name)
    except LiteralError as error:
        raise text.bad_literal(error, token) from None


def check_lane_count(text: Text, shape: Node, count: int) -> None:
    lanes = SHAPES[text.word(shape)][1]
    if count != lanes:
        message = f"wrong number of lane literals: `{text.word(shape)}` needs {lanes}, found {count}"
        raise text.error(message, shape.at)


def join_lanes(lanes: list[int]) -> int:
    width = 128 // len(lanes)
    return sum(lane << width * position for position, lane in enumerate(lanes))


def read_plain(scope: Scope, at: int, end: int) -> Instr:
    """The instruction whose words lie between two offsets."""
    text = scope.text
    keyword, *words = [Node("WORD", *match.span()) for match in WORD.finditer(text.blanked, at, end)]
    name = text.word(keyword)
    opcode = find_opcode(name)
    if opcode is None:
        raise text.error(unknown_instruction(name), keyword.at)
    text.require(opcode.feature, name, keyword.at)
    if opcode.name != name:
        text.old_spelling(name, opcode.name, keyword.at)
    return Instr(opcode, _Immediates(scope, opcode, keyword, words).read())


class _Immediates:
    def __init__(self, scope: Scope, opcode: Opcode, keyword: Node, words: list[Node]) -> None:
        self.scope = scope
        self.text = scope.text
        self.opcode = opcode
        self.keyword = keyword
        self.end = (words[-1] if words else keyword).end
        self.left = words[::-1]  # the next word is last
        self.args: dict[int, Any] = {}  # by position in the binary format

    def read(self) -> tuple[Any, ...]:
        kinds = self.opcode.immediates
        # In the text, tables and memories come first, and are left out all together or not at all.
        optional = [position for position, kind in enumerate(kinds) if kind in _OPTIONAL]
        given = len(self.left) > len(kinds) - len(optional)
        for position in optional:
            self.args[position] = self.index(kinds[position]) if given else 0
        for position, kind in enumerate(kinds):
            if kind not in _OPTIONAL:
                self.args[position] = _READERS.get(kind, _Immediates.index)(self, kind)
        if self.left:
            raise self.superfluous(self.left[-1])
        return tuple([self.args[position] for position in range(len(kinds))])

    def take(self, expectation: str) -> Node:
        if self.left:
            return self.left.pop()
        # In `call f`, the `f` looked like the next instruction. Whoever takes it will say what is wrong.
        following = WORD.search(self.text.blanked, self.end)
        adjacent = following and self.text.blanked[self.end : following.start()].isspace()
        if following and adjacent and not find_opcode(following[0]):
            return Node("WORD", *following.span())
        raise self.text.error(f"expected {expectation} after `{self.opcode.name}`", self.keyword.at)

    def peek(self) -> str:
        return self.text.word(self.left[-1]) if self.left else ""

    def superfluous(self, token: Node) -> MalformedError:
        word = shorten(self.text.word(token))
        if find_opcode(word):
            hint = "; the operands of a folded instruction need parentheses"
        elif word.startswith(";"):
            hint = "; a comment starts with `;;`"
        else:
            hint = did_you_mean(word.lower(), OPCODES)
        amount = "no more" if self.opcode.immediates else "no"
        return self.text.error(
            f"`{self.opcode.name}` takes {amount} immediates, found `{word}`{hint}", token.at
        )

    def index(self, kind: Immediate) -> int:
        space = self.scope.spaces[kind]
        return space.resolve(self.take(space.expectation))

    def field(self, kind: Immediate) -> int:
        space = self.scope.fields.get(self.args[0]) or Space(self.text, "field")
        return space.resolve(self.take(space.expectation))

    def labels(self, kind: Immediate) -> tuple[int, ...]:
        return tuple([self.index(Immediate.LABEL) for _ in range(len(self.left) - 1)])

    def constant(self, kind: Immediate) -> int:
        return read_number(self.text, self.take("a number"), kind.name.lower())

    def vector(self, kind: Immediate) -> int:
        shape = self.take("a shape such as `i32x4`")
        word = shorten(self.text.word(shape))
        if word not in SHAPES:
            raise self.text.error(f"expected a shape such as `i32x4`, found `{word}`", shape.at)
        check_lane_count(self.text, shape, len(self.left))
        lane_type, count = SHAPES[word]
        return join_lanes([read_number(self.text, self.left.pop(), lane_type) for _ in range(count)])

    def lane(self, kind: Immediate) -> int:
        return self.text.natural(self.take("a lane index"), 8)

    def shuffle(self, kind: Immediate) -> tuple[int, ...]:
        return tuple([self.text.natural(self.take("16 lane indices"), 8) for _ in range(16)])

    def count(self, kind: Immediate) -> int:
        return self.text.natural(self.take("a length"), 32)

    def heap_type(self, kind: Immediate) -> HeapType:
        token = self.take("a heap type")
        word = self.text.word(token)
        if word in _HEAPS:
            return _HEAPS[word]
        if word[0].isalpha():
            message = f"expected a heap type, found `{shorten(word)}`{did_you_mean(word, _HEAPS)}"
            raise self.text.error(message, token.at)
        return self.scope.resolve(Immediate.TYPE, token)

    def memarg(self, kind: Immediate) -> MemArg:
        lane_follows = Immediate.LANE in self.opcode.immediates
        names_memory = len(self.left) > lane_follows and not self.peek()[0].isalpha()
        memory = self.index(Immediate.MEMORY) if names_memory else 0
        offset = self.setting("offset=", 0)
        at = self.left[-1].at if self.left else 0
        align = self.setting("align=", self.opcode.access)
        if align.bit_count() != 1:
            raise self.text.error(f"alignment must be a power of two, found {align}", at)
        if len(self.left) > lane_follows and self.peek()[0].isalpha() and not find_opcode(self.peek()):
            message = f"expected `offset=N` and then `align=N`, each optional, found `{shorten(self.peek())}`"
            raise self.text.error(message, self.left[-1].at)
        return MemArg(memory, align.bit_length() - 1, offset)

    def setting(self, prefix: str, default: int) -> int:
        if not self.peek().startswith(prefix):
            return default
        token = self.left.pop()
        if token.at + len(prefix) == token.end:
            raise self.text.error(f"expected an unsigned integer directly after `{prefix}`", token.at)
        return self.text.natural(Node("WORD", token.at + len(prefix), token.end), 64)


# Every other immediate of a plain instruction is an index.
_READERS: dict[Immediate, Callable[[_Immediates, Immediate], Any]] = {
    Immediate.I32: _Immediates.constant,
    Immediate.I64: _Immediates.constant,
    Immediate.F32: _Immediates.constant,
    Immediate.F64: _Immediates.constant,
    Immediate.V128: _Immediates.vector,
    Immediate.FIELD: _Immediates.field,
    Immediate.LABELS: _Immediates.labels,
    Immediate.MEMARG: _Immediates.memarg,
    Immediate.LANE: _Immediates.lane,
    Immediate.SHUFFLE: _Immediates.shuffle,
    Immediate.RESERVED: lambda immediates, kind: 0,
    Immediate.COUNT: _Immediates.count,
    Immediate.HEAP_TYPE: _Immediates.heap_type,
}
