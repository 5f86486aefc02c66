"""The entry points that take text through every stage to abstract syntax."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wat.ast import Module
from wat.errors import MalformedError
from wat.features import ALL_FEATURES, Features
from wat.script import Script, SourceWarning
from wat.source import Location, Source
from wat.text.annotations import refuse_left_over
from wat.text.blanking import blank
from wat.text.modules import build_module
from wat.text.parser import parse
from wat.text.scripts import build_commands
from wat.text.tree import Node, Text


def parse_script(source: Source, features: Features = ALL_FEATURES) -> Script:
    """Read a script, or a file of bare module fields. Old spellings give one warning."""
    with _collector_paused():
        text = _text(source, False, features)
        commands = build_commands(text, parse(text, "script_file").children)
        refuse_left_over(text)
        return Script(source, commands, text.warnings())


def parse_module(
    source: Source,
    features: Features = ALL_FEATURES,
    *,
    strict: bool = False,
    warn: Callable[[SourceWarning], object] = lambda _: None,
) -> Module:
    """Read one `(module …)`, or its bare fields. If `strict`, spellings from before 2019 are errors."""
    with _collector_paused():
        text = _text(source, strict, features)
        tree = parse(text, "module_file")
        fields = tree.children[-1]
        enclosed = tree.at < fields.at and text.blanked.startswith("(", tree.at)
        module = build_module(text, fields.children, tree, enclosed)
        refuse_left_over(text)
    for warning in text.warnings():
        warn(warning)
    return module


def parse_quoted(text: bytes, name: str, features: Features = ALL_FEATURES) -> Module:
    """Read the contents of a `module quote`. Locations refer to them, under the given name."""
    try:
        source = Source(name, text.decode())
    except UnicodeDecodeError as error:
        location = Location(Source(name, text.decode(errors="replace")), len(text[: error.start].decode()))
        raise MalformedError("malformed UTF-8 encoding", location) from None
    return parse_module(source, features, strict=True)


def _text(source: Source, strict: bool, features: Features) -> Text:
    if source.text is None:
        raise MalformedError("expected text, found a binary module", Location(source, 0))
    annotations: list[Node] = []
    return Text(source, blank(source.text, source, annotations), annotations, strict, features)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes many objects and no cycles, so looking for cycles meanwhile only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
