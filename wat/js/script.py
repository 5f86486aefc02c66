"""Writes each command of a script as one call to the functions in `harness.js`."""

from __future__ import annotations

import json
from collections.abc import Sequence
from importlib.resources import files

from wat import script
from wat.ast import Module
from wat.binary import decode, encode
from wat.errors import WasmError
from wat.js.adapters import adapter, entries, tag
from wat.script import BinaryModule, Command, DefineModule, Failure, QuotedModule
from wat.text import parse_quoted
from wat.valid import validate

_ANALYSES = (script.SymbExec, script.AssertConstantTime, script.AssertLeak)
_ASSERTIONS = {
    Failure.MALFORMED: "assertRefused",  # Engines do not tell these two apart.
    Failure.INVALID: "assertRefused",
    Failure.UNLINKABLE: "assertUnlinkable",
    Failure.TRAP: "assertTrap",
    Failure.EXHAUSTION: "assertExhaustion",
    Failure.EXCEPTION: "assertException",
}


def javascript(commands: Sequence[Command], *, harness: bool = True) -> str:
    """The commands are those that a session records, with their inputs and inner scripts spliced in."""
    head = files(__package__).joinpath("harness.js").read_text(encoding="utf-8") + "\n" if harness else ""
    return head + "".join(f"{_statement(command)}\n" for command in commands)


def javascript_losses(commands: Sequence[Command]) -> list[str]:
    """One sentence for each thing that `javascript` loses, apart from tests of the text format itself."""
    if any(isinstance(command, _ANALYSES) for command in commands):
        return ["an engine cannot run an analysis, so those commands are left out"]
    return []


def _call(function: str, *args: str) -> str:
    return f"{function}({', '.join(args)})"


def _statement(command: Command) -> str:
    match command:
        case DefineModule(name, _, instantiate):
            definition = _call("define", json.dumps(name), _definition(command))
            instance = f" {_call('instantiate', json.dumps(name), 'null')};" if instantiate else ""
            return f"{definition};{instance}"
        case script.Instantiate(name, defined):
            return f"{_call('instantiate', json.dumps(name), json.dumps(defined))};"
        case script.Register(alias, module):
            return f"{_call('register', json.dumps(alias), json.dumps(module))};"
        case script.Invoke() | script.Get():
            return f"{_action(command)};"
        case script.AssertReturn(action, results):
            return f"{_call('assertReturn', _action(action), *map(_pattern, results))};"
        case script.AssertFails(failure, subject, message) if failure in _ASSERTIONS:
            if attempt := _attempt(failure, subject):
                return f"{_call(_ASSERTIONS[failure], f'() => {attempt}', json.dumps(message))};"
            return "// Left out: an assertion about the text format."
        case script.AssertFails():
            return "// Left out: an assertion about a custom section, which engines do not check."
    return "// Left out: an analysis."


def _attempt(failure: Failure, subject: script.Action | DefineModule | script.Instantiate) -> str | None:
    """An expression that takes an assertion's subject as far as the phase that should fail."""
    if isinstance(subject, script.Instantiate):
        return _call("link", _call("definition", json.dumps(subject.definition)))
    if not isinstance(subject, DefineModule):
        return _action(subject)
    if failure is Failure.MALFORMED and not isinstance(subject.body, BinaryModule):
        return None
    compiled = _call("compile", _hex(_bytes(subject)))
    return compiled if failure in (Failure.MALFORMED, Failure.INVALID) else _call("link", compiled)


def _module(definition: DefineModule) -> Module:
    body = definition.body
    if isinstance(body, WasmError):
        raise body
    if isinstance(body, BinaryModule):
        return decode(body.content, "binary")
    return parse_quoted(body.text, "quote") if isinstance(body, QuotedModule) else body


def _bytes(definition: DefineModule) -> bytes:
    body = definition.body
    return body.content if isinstance(body, BinaryModule) else encode(_module(definition))


def _hex(content: bytes) -> str:
    return f'"{content.hex()}"'


def _definition(definition: DefineModule) -> str:
    """A module, with the types of what can be invoked in it, and its adapter if it needs one."""
    args = [_hex(_bytes(definition))]
    try:
        validate(module := _module(definition))
    except WasmError:  # It was let through unchecked, and the engine will refuse it.
        return _call("compile", *args)
    signatures = [
        [export.name, export.kind.value, [*map(tag, signature.params)], [*map(tag, signature.results)]]
        for export, _, signature in entries(module)
    ]
    adapted = adapter(module)
    return _call("compile", *args, json.dumps(signatures), *([_hex(encode(adapted))] if adapted else []))


def _action(action: script.Action) -> str:
    names = json.dumps(action.module), json.dumps(action.export)
    if isinstance(action, script.Get):
        return _call("get", *names)
    return _call("invoke", *names, *map(_argument, action.args))


def _argument(value: script.Literal) -> str:
    if isinstance(value, script.Number):
        return _call("number", f'"{value.type}"', f"{value.bits:#x}n")
    return _call(
        "reference", _call("host", str(value.number)) if isinstance(value, script.HostRef) else "null"
    )


def _pattern(result: script.Result) -> str:
    match result:
        case script.LanesPattern(shape, lanes):
            spelled = (f"{lane:#x}n" if isinstance(lane, int) else f'"{lane.value}"' for lane in lanes)
            return _call("lanes", f'"{shape}"', *spelled)
        case script.HostRef(number):
            return _call("same", _call("host", str(number)))
        case script.RefPattern(heap):
            return _call("anyOf", f'"{heap}"')
        case script.Either(options):
            return _call("either", *map(_pattern, options))
    return _call("same", "null")
