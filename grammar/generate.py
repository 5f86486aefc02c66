"""Has Lark analyse the grammar, and writes its LALR tables as JSON that is the same on every run."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from lark import Lark, Token
from lark.lark import PostLex
from lark.lexer import Lexer
from lark.parsers.lalr_analysis import Shift

from grammar.tables import Rule, checksum

STARTS = ["script_file", "module_file"]


class _NoLexer(Lexer):
    """Stands in for `wat.text.lexer`, so that Lark does not build a lexer of its own."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *_: object) -> Iterator[Token]:
        return iter(())


class _KeepPlain(PostLex):
    """Lark drops terminals that no rule mentions, but PLAIN is needed to split a run."""

    always_accept = ("PLAIN",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


def generate(grammar: str) -> str:
    """The contents of tables.json. A conflict in the grammar is an error."""
    lark = Lark(
        grammar,
        parser="lalr",
        start=STARTS,
        lexer=_NoLexer,
        postlex=_KeepPlain(),
        strict=True,
        maybe_placeholders=False,
    )
    table = lark.parse_interactive("", STARTS[0]).parser_state.parse_conf.parse_table
    keywords = {t.name: f'"{t.pattern.value}"' for t in lark.terminals if t.pattern.type == "str"}
    rules: dict[Any, int] = {}
    lookaheads: dict[tuple[str, ...], int] = {}
    # Lark numbers the states in the order of a set. Number them again, in the order they are reached.
    order = [table.start_states[start] for start in STARTS]
    numbers = {state: number for number, state in enumerate(order)}
    states = []
    for state in order:
        shifts: dict[str, int] = {}
        reductions: dict[int, list[str]] = {}
        row = {keywords.get(name, str(name)): action for name, action in table.states[state].items()}
        for symbol, (action, target) in sorted(row.items()):
            if action is not Shift:
                reductions.setdefault(rules.setdefault(target, len(rules)), []).append(symbol)
                continue
            if target not in numbers:
                numbers[target] = len(order)
                order.append(target)
            shifts[symbol] = numbers[target]
        shared = [(r, lookaheads.setdefault(tuple(on), len(lookaheads))) for r, on in reductions.items()]
        states.append(json.dumps((shifts, shared), separators=(",", ":")))
    return _dump(
        note="Made from wasm.lark by `python -m grammar`. Do not edit.",
        checksum=checksum(grammar),
        starts={
            start: [numbers[table.start_states[start]], numbers[table.end_states[start]]] for start in STARTS
        },
        keywords=sorted(keywords.values()),
        patterns={t.name: t.pattern.to_regexp() for t in lark.terminals if t.name not in keywords},
        rules=[_rule(rule, keywords) for rule in rules],
        lookaheads=[" ".join(symbols) for symbols in lookaheads],
        states=states,
    )


def _rule(rule: Any, keywords: dict[str, str]) -> Rule:
    """Lark's conventions for shaping the tree: `_rule`, `?rule`, `!rule` and `-> alias`."""
    origin = str(rule.origin.name)
    keep_all = rule.options.keep_all_tokens
    return Rule(
        origin,
        [keywords.get(symbol.name, str(symbol.name)) for symbol in rule.expansion],
        "" if origin.startswith("_") else str(rule.alias or origin),
        [i for i, symbol in enumerate(rule.expansion) if keep_all or symbol.name not in keywords],
        bool(rule.options.expand1 and not rule.alias),
    )


def _dump(**parts: object) -> str:
    lines = (
        f'"{name}":{json.dumps(part, separators=(",", ":"), sort_keys=True)}' for name, part in parts.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"
