"""Builds the constants that a script passes, and the results that it expects."""

from __future__ import annotations

from wat.script import (
    Either,
    HostRef,
    LanesPattern,
    Literal,
    NanPattern,
    NullRef,
    Number,
    RefPattern,
    Result,
)
from wat.text.literals import SHAPES
from wat.text.plain import check_lane_count, join_lanes, read_number
from wat.text.tree import Node, Text
from wat.types import V128, AbstractHeap, NumType


def build_literal(text: Text, node: Node) -> Literal:
    if node.kind != "constant":
        return _reference(text, node)
    shape, lane_type, tokens = _lanes(text, node)
    lanes = [read_number(text, token, lane_type) for token in tokens]
    return Number(V128, join_lanes(lanes)) if shape in SHAPES else Number(NumType(shape), lanes[0])


def build_result(text: Text, node: Node) -> Result:
    if node.kind == "constant":
        shape, lane_type, tokens = _lanes(text, node)
        return LanesPattern(shape, tuple([_lane_pattern(text, token, lane_type) for token in tokens]))
    if node.kind == "ref_pattern":
        return RefPattern(AbstractHeap(node.children[0].keyword.removeprefix("ref.")))
    if node.kind != "either":
        return _reference(text, node)
    # An `either` inside another only adds options, so nobody has to recurse over them.
    options, pending = [], [node]
    while pending:
        option = pending.pop()
        if option.kind == "either":
            pending += reversed(option.children)
        else:
            options.append(build_result(text, option))
    return Either(tuple(options))


def _lanes(text: Text, node: Node) -> tuple[str, str, list[Node]]:
    """The shape of a constant, the type of its lanes, and their tokens. A scalar is one lane."""
    keyword, first, *rest, _ = node.children
    if first.kind != "SHAPE":
        scalar = keyword.keyword.removesuffix(".const")
        return scalar, scalar, [first]
    check_lane_count(text, first, len(rest))
    shape = text.word(first)
    return shape, SHAPES[shape][0], rest


def _lane_pattern(text: Text, token: Node, lane_type: str) -> int | NanPattern:
    if token.kind == "NAN_PATTERN" and lane_type[0] == "f":
        return NanPattern(text.word(token))
    return read_number(text, token, lane_type)


def _reference(text: Text, node: Node) -> NullRef | HostRef:
    if node.kind == "null_ref":
        heap = node.find("abstract_heap")
        return NullRef(AbstractHeap(heap.children[0].keyword) if heap else None)
    return HostRef(text.natural(node.children[0], 32), external=node.kind == "extern_ref")
