"""Runs the LALR tables that Lark made from the grammar, and builds the parse tree without recursion."""

from __future__ import annotations

from collections.abc import Sequence

from grammar import END, load_tables
from wat import limits
from wat.text.lexer import TOKEN, Kinds
from wat.text.literals import terminal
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
    blanked, match_token, kinds = text.blanked, TOKEN.match, Kinds()
    end = 0
    while True:
        row = actions[state]
        match = match_token(blanked, end)
        assert match
        at, end = match.span(1)
        symbol, longer = kinds[match[1]]
        # A keyword that fits wins over an instruction of the same name, as `(i32.const` does in a script.
        if (
            longer
            and longer in row
            and (symbol not in row or longer == "NUMERIC_RETURN")
            and (match := terminal(longer).match(blanked, at))
        ):
            symbol, end = longer, match.end()
        passed = []  # the states that reductions leave on the way to this token, for error messages
        while (action := row.get(symbol)) is not None and action < 0:
            passed.append(state)
            origin, symbols, kind, kept, collapses = rules[~action]
            size = len(symbols)
            # The middle cases are what `_combine` does for one child, and for one more of a repetition.
            if not size:
                nodes.append(Node(kind, at, at, []))
            elif size == 1 and kept and (last := nodes[-1]).kind:
                if not collapses:
                    nodes[-1] = Node(kind, last.at, last.end, [last])
                del states[-1]
            elif size == 2 and symbols[0] == origin and len(kept) == 2 and not kind and nodes[-1].kind:
                last, repetition = nodes.pop(), nodes[-1]
                repetition.children += (last,)  # type: ignore[operator]
                repetition.end = last.end
                del states[-2:]
            else:
                nodes[-size:] = (_combine(nodes[-size:], kind, kept, collapses),)
                del states[-size:]
            state = actions[states[-1]][origin]
            states.append(state)
            row = actions[state]
        token = Node(symbol, at, end)
        if action is None:
            if state == last_state and symbol == END:
                return nodes[0]
            from wat.text.expectations import expected_terminals, syntax_error  # Only errors need it.

            raise syntax_error(text, token, nodes, expected_terminals(states, passed, last_state))
        state = action
        states.append(state)
        nodes.append(token)
        if len(nodes) > most_nodes:
            raise text.beyond_limit(too_deep(), at)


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
