"""Builds the commands of a script from the parse tree."""

from __future__ import annotations

from collections.abc import Sequence

from wat import limits, script
from wat.ast import Module
from wat.errors import MalformedError
from wat.script import Action, Command, DefineModule, Failure, Instantiate, NanPattern
from wat.text.analyses import build_analysis
from wat.text.modules import build_module
from wat.text.returns import NumericReturns
from wat.text.tree import Node, Text
from wat.text.values import build_literal, build_result


def build_commands(text: Text, nodes: Sequence[Node], depth: int = 0) -> tuple[Command, ...]:
    returns = NumericReturns(text)
    return tuple(
        [returns.build(n) if n.kind == "NUMERIC_RETURN" else _command(text, n, depth) for n in nodes]
    )


def _command(text: Text, node: Node, depth: int) -> Command:
    at = node.at
    match node.kind:
        case "bare_module":
            return DefineModule(None, build_module(text, node.children, node, enclosed=False), True, at)
        case "module" | "instance" | "invoke" | "get":
            return _subject(text, node)
        case "register":
            return script.Register(text.name(node.children[0]), text.name_of(node), at)
        case "symb_exec":
            return build_analysis(text, node)
        case "script":
            if depth >= limits.SCRIPT_NESTING:
                raise text.beyond_limit(f"scripts are nested more than {limits.SCRIPT_NESTING} deep", at)
            commands = [child for child in node.children if child.kind != "ID"]
            return script.Subscript(text.name_of(node), build_commands(text, commands, depth + 1), at)
        case "input":
            return script.Input(text.name_of(node), text.name(node.one("STRING")), at)
        case "output":
            path = node.find("STRING")
            return script.Output(text.name_of(node), text.name(path) if path else None, at)
    return _assertion(text, node)


def _assertion(text: Text, node: Node) -> Command:
    subject, *rest = node.children
    at = node.at
    if node.kind == "assert_return":
        return script.AssertReturn(_action(text, subject), tuple([build_result(text, r) for r in rest]), at)
    message = text.string(rest[0]).decode(errors="replace") if rest else None
    match node.kind:
        case "assert_constant_time":
            return script.AssertConstantTime(build_analysis(text, subject), at)
        case "assert_leak":
            return script.AssertLeak(build_analysis(text, subject), message, None, at)
        case "assert_failure":
            return script.AssertLeak(build_analysis(text, subject), None, message, at)
        case "assert_malformed" | "assert_malformed_custom":
            return script.AssertFails(Failure(node.kind), _suspect_module(text, subject), message or "", at)
        case "old_assert_trap":
            text.old_spelling("assert_uninstantiable", "assert_trap", at)
            return script.AssertFails(Failure.TRAP, _subject(text, subject), message or "", at)
        case "old_assert_canonical" | "old_assert_arithmetic":
            kind = node.kind.removeprefix("old_assert_")
            text.old_spelling(f"assert_return_{kind}_nan", f"assert_return ... (f32.const nan:{kind})", at)
            options = tuple(
                script.LanesPattern(shape, (NanPattern(f"nan:{kind}"),)) for shape in ("f32", "f64")
            )
            return script.AssertReturn(_action(text, subject), (script.Either(options),), at)
    return script.AssertFails(Failure(node.kind), _subject(text, subject), message or "", at)


def _subject(text: Text, node: Node) -> Action | DefineModule | Instantiate:
    if node.kind == "module":
        return _module(text, node)
    if node.kind == "instance":
        names: list[str | None] = [text.identifier(token) for token in node.children]
        # As in the reference interpreter, a lone identifier is that of the definition.
        name, definition = [None, None, *names][-2:]
        return Instantiate(name, definition, node.at)
    return _action(text, node)


def _action(text: Text, node: Node) -> Action:
    module, export = text.name_of(node), text.name(node.one("STRING"))
    if node.kind == "get":
        return script.Get(module, export, node.at)
    args = [build_literal(text, child) for child in node.children if child.kind not in ("ID", "STRING")]
    return script.Invoke(module, export, tuple(args), node.at)


def _module(text: Text, node: Node) -> DefineModule:
    name, contents = text.name_of(node), node.children[-1]
    body: Module | script.BinaryModule | script.QuotedModule
    if contents.kind == "binary":
        body = script.BinaryModule(text.strings(contents))
    elif contents.kind == "quote":
        body = script.QuotedModule(text.strings(contents))
    else:
        body = build_module(text, contents.children, node, enclosed=True)
    return DefineModule(name, body, not node.find("definition"), node.at)


def _suspect_module(text: Text, node: Node) -> DefineModule:
    """The module in an `assert_malformed`, where a fault is what the script hopes for."""
    try:
        return _module(text, node)
    except MalformedError as error:
        if node.children[-1].kind != "fields":
            raise
        return DefineModule(
            text.name_of(node), error.with_traceback(None), not node.find("definition"), node.at
        )
