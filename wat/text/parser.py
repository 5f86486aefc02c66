"""Runs the LALR tables that Lark made from the grammar, and builds the parse tree without recursion."""

from __future__ import annotations

from collections.abc import Sequence

from grammar import END, load_tables
from wat import limits
from wat.text.lexer import Lexer
from wat.text.tree import Node, Text

# `code` enforces the limit on nesting exactly. This bound, at the most symbols that one level can leave on
# the stack, refuses a far deeper text before all of it is read.
_SYMBOLS_PER_LEVEL = 8


def too_deep() -> str:
    return f"instructions are nested more than {limits.NESTING:,} deep"


def parse(text: Text, start: str) -> Node:
    """The tree of the whole text, by the grammar rule `start`."""
    tables = load_tables()
    actions, rules = tables.actions, tables.rules
    state, last_state = tables.starts[start]
    states = [state]
    nodes: list[Node] = []
    most_nodes = _SYMBOLS_PER_LEVEL * (limits.NESTING + limits.SCRIPT_NESTING)
    passed: list[int] = []  # the states that reductions have left since the last token, for error messages
    next_token = Lexer(text).next
    token = next_token(actions[state])
    while True:
        action = actions[state].get(token.kind)
        if action is None:
            if state == last_state and token.kind == END:
                return nodes[0]
            from wat.text.expectations import expected_terminals, syntax_error  # Only errors need it.

            raise syntax_error(text, token, nodes, expected_terminals(states, passed, last_state))
        if action >= 0:
            state = action
            states.append(state)
            nodes.append(token)
            if len(nodes) > most_nodes:
                raise text.beyond_limit(too_deep(), token.at)
            token = next_token(actions[state])
            passed.clear()
            continue
        passed.append(state)
        origin, symbols, kind, kept, collapses = rules[~action]
        size = len(symbols)
        if not size:
            nodes.append(Node(kind, token.at, token.at, []))
        elif size == 1 and collapses and kept and nodes[-1].kind:
            states.pop()
        else:
            nodes[-size:] = (_combine(nodes[-size:], kind, kept, collapses),)
            del states[-size:]
        state = actions[states[-1]][origin]
        states.append(state)


def _combine(parts: list[Node], kind: str, kept: Sequence[int], collapses: bool) -> Node:
    children: list[Node] = []
    for index in kept:
        part = parts[index]
        if part.kind:
            children.append(part)
        elif not children and isinstance(part.children, list):
            children = part.children  # A repetition grows in place, or long lists would take quadratic time.
        else:
            children += part.children
    if collapses and len(children) == 1:
        return children[0]
    return Node(kind, parts[0].at, parts[-1].end, children)
