"""Prints a script, with its modules all as text or all in binary."""

from __future__ import annotations

from collections.abc import Iterable

from wat import script
from wat.ast import Module
from wat.binary import decode, encode
from wat.errors import MalformedError, WasmError
from wat.record import replace
from wat.script import BinaryModule, Command, DefineModule, Failure, Literal, NullRef, QuotedModule, Symbol
from wat.text.blanking import blank
from wat.text.printer_atoms import byte_strings, identifier, string
from wat.text.printer_layout import Page
from wat.text.printer_module import check_printable, module_head, print_fields
from wat.text.printer_values import print_literal, print_result, term_words
from wat.text.reader import parse_quoted

_OFFSET_SECTIONS = (".debug_", "reloc.", "metadata.code.", "sourceMappingURL", "external_debug_info")


def print_script(commands: Iterable[Command], *, binary: bool, width: int = 80) -> str:
    """The text of a `.wast` file, or a `.bin.wast` file if `binary`. Malformed modules stay as they are."""
    page = Page(width)
    for command in commands:
        _command(page, command, binary)
    return page.text()


def converted(definition: DefineModule, binary: bool) -> Module | None:
    """The module to print in the wanted format, or None if the definition is to stay as it is."""
    body = definition.body
    try:
        if isinstance(body, QuotedModule):
            body = parse_quoted(body.text, "quote")
        elif isinstance(body, BinaryModule):
            # A binary is encoded anew, so that further conversions repeat the first byte for byte.
            body = decode(body.content, "binary")
            check_printable(body)
            if binary and offset_sections(body):
                return None
    except WasmError:
        return None
    if not isinstance(body, Module):
        return None
    if body.names.module is None:  # As text it would be named by the script's identifier for it.
        body = replace(body, names=body.names._replace(module=definition.name))
    return body


def offset_sections(module: Module) -> list[str]:
    """The names of the custom sections that point into the code by byte offsets."""
    return list(dict.fromkeys(c.name for c in module.customs if c.name.startswith(_OFFSET_SECTIONS)))


def _name(name: str | None) -> list[str]:
    return [] if name is None else [identifier(name)]


def _strings(*texts: str | None) -> list[str]:
    return [string(text) for text in texts if text is not None]


def _command(page: Page, command: Command, binary: bool) -> None:
    match command:
        case DefineModule():
            _module(page, command, converted(command, binary), binary)
        case script.Instantiate(name, definition):
            page.form("module instance", *_name(name), *_name(definition))
        case script.Register(alias, module):
            page.form("register", string(alias), *_name(module))
        case script.Invoke(module, export, args):
            page.form("invoke", *_name(module), string(export), *map(_argument, args))
        case script.Get(module, export):
            page.form("get", *_name(module), string(export))
        case script.SymbExec():
            _analysis(page, command)
        case script.AssertReturn(action, results):
            with page.open("assert_return"):
                _command(page, action, binary)
                if results:
                    page.line(map(print_result, results))
        case script.AssertFails(failure, subject, message):
            with page.open(failure.value):
                if failure.in_reading and isinstance(subject, DefineModule):
                    _module(page, subject, subject.body if isinstance(subject.body, Module) else None, False)
                else:
                    _command(page, subject, binary)
                if failure is not Failure.EXCEPTION:
                    page.line([string(message)])
        case script.AssertConstantTime(analysis):
            with page.open("assert_constant_time"):
                _analysis(page, analysis)
        case script.AssertLeak(analysis, kind, failure_text):
            with page.open("assert_leak" if failure_text is None else "assert_failure"):
                _analysis(page, analysis)
                if texts := _strings(kind, failure_text):
                    page.line(texts)
        case script.Subscript(name, commands):
            with page.open("script", *_name(name)):
                for inner in commands:  # The parser bounds this recursion.
                    _command(page, inner, binary)
        case script.Input(name, path):
            page.form("input", *_name(name), string(path))
        case script.Output(name, path):
            page.form("output", *_name(name), *_strings(path))


def _argument(value: Literal | Symbol) -> str:
    # An argument must have a heap type, and the syntax does not keep which defined type it named.
    return "(ref.null 0)" if isinstance(value, NullRef) and value.heap is None else print_literal(value)


def _analysis(page: Page, analysis: script.SymbExec) -> None:
    args = map(_argument, analysis.args)
    with page.open("symb_exec", *_name(analysis.module), string(analysis.export), *args):
        for clause in analysis.clauses:
            if isinstance(clause, script.Assume):
                page.form("assume", *term_words(clause.code))
            elif isinstance(clause, script.DeclassifyAt):
                page.form("declassify_at", string(clause.place))
            else:
                page.form("declassify", string(clause.function))


def _module(page: Page, definition: DefineModule, module: Module | None, binary: bool) -> None:
    head = ["definition"] * (not definition.instantiate)
    if module is not None and not binary:
        with page.open("module", *head, *module_head(module, definition.name)):
            print_fields(page, module)
        return
    body = definition.body if module is None else module
    if isinstance(body, Module):
        keyword, content = "binary", encode(body)
    elif isinstance(body, BinaryModule):
        keyword, content = "binary", body.content
    else:
        keyword, content = (
            "quote",
            body.text if isinstance(body, QuotedModule) else _source(body, definition.at),
        )
    page.form("module", *head, *_name(definition.name), keyword, *byte_strings(content, page.room))


def _source(error: MalformedError, start: int) -> bytes:
    """The text of a module that was kept only as its error: from `start` to the matching parenthesis."""
    assert error.location and error.location.source.text, "the error comes from a script's text"
    text = error.location.source.text[start:]
    depth = 0
    for end, char in enumerate(blank(text, error.location.source), 1):
        depth += (char == "(") - (char == ")")
        if not depth:
            return text[:end].encode(errors="surrogateescape")
    raise AssertionError("the script was parsed, so its parentheses are balanced")
