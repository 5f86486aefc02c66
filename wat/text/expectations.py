"""Words a syntax error: what was found, what could have stood there, and what was probably meant."""

from __future__ import annotations

from functools import cache

from grammar import END, load_tables
from wat.errors import MalformedError, did_you_mean
from wat.instructions import OPCODES
from wat.source import Location
from wat.text.lexer import UNKNOWN, WORD
from wat.text.spellings import find_opcode
from wat.text.tree import IncompleteError, Node, Text, shorten

# Where a whole construct may start, it is named instead of its tokens. Wider constructs come first.
_CONSTRUCTS = {
    "command": "a command",
    "field": "a module field",
    "instr": "an instruction",
    "folded": "an instruction in parentheses",
    "term": "a numeric instruction, constant or symbol in parentheses",
    "expected": "a result",
    "argument": "an argument",
    "literal": "a constant",
    "storage_type": "a storage type",
    "value_type": "a value type",
    "ref_type": "a reference type",
    "heap_type": "a heap type",
    "catch": "a catch clause",
}
_TERMINALS = {
    "ID": "an identifier",
    "NAT": "an unsigned integer",
    "NUMBER": "a number",
    "STRING": "a string",
    "SHAPE": "a shape such as `i32x4`",
    "SYMBOL": "a symbol such as `l1` or `h1`",
    END: "the end of the text",
}
_BLOCKS = ('"block"', '"loop"', '"if"', '"try_table"')


def syntax_error(text: Text, states: list[int], nodes: list[Node], token: Node, last: int) -> MalformedError:
    """The error for a token that the parser, with these stacks, cannot take."""
    terminals = [symbol for symbol in load_tables().actions[states[-1]] if not symbol.strip("_")[0].islower()]
    expected = {terminal for terminal in [*terminals, END] if _can_take(states, terminal, last)}
    opener = _innermost_open(nodes)
    found = _spelling(text, token)
    rest = text.blanked[token.end :].strip()
    if token.kind == END or (found == "(" and not rest):
        unclosed = opener if opener and token.kind == END else token
        closer = "end" if unclosed.kind in _BLOCKS else ")"
        message = (
            f"this `{_spelling(text, unclosed)}` is never closed: expected `{closer}` before the text ends"
        )
        return IncompleteError(message, Location(text.source, unclosed.at))
    if found == ")" and not opener:
        return text.error("this `)` closes nothing", token.at)
    word = found.lstrip("(")
    unknown = token.kind == UNKNOWN and word[:1].isalpha() and not find_opcode(word)
    hint = ""
    if unknown:
        hint = _suggestion(found, expected)
        if "." in word and ("OPEN_PLAIN" if found[0] == "(" else "PLAIN_RUN") in expected:
            return text.error(f"unknown instruction `{word}`{hint}", text.keyword_at(token.at))
    elif token.kind == UNKNOWN and '"' in found.strip('"').removeprefix('$"'):
        hint = "; a string needs white space around it"
    elif found.startswith(";"):
        hint = "; a comment starts with `;;`"
    elif opener and _belongs_outside(token, opener):
        line, column = text.source.line_and_column(opener.at)
        hint = f"; the `{_spelling(text, opener)}` at line {line}, column {column} is still open"
    return text.error(f"expected {_describe(expected)}, found `{found}`{hint}", token.at)


def _can_take(states: list[int], terminal: str, last: int) -> bool:
    """Try the reductions without making them: an LALR state lists some terminals that then fail."""
    tables = load_tables()
    depth, pushed = len(states), []
    state = states[-1]
    while (action := tables.actions[state].get(terminal)) is not None and action < 0:
        rule = tables.rules[~action]
        for _ in rule.symbols:
            if pushed:
                pushed.pop()
            else:
                depth -= 1
        state = tables.actions[pushed[-1] if pushed else states[depth - 1]][rule.origin]
        pushed.append(state)
    return action is not None or (terminal == END and state == last)


def _innermost_open(nodes: list[Node]) -> Node | None:
    closed = 0
    for node in reversed(nodes):
        # The keyword of `(select …` and the like has already become the first child of a node.
        if node.kind in ("indirect_call", "select", "cast", "branch_on_cast", "") and node.children:
            node = node.children[0]
        if node.kind in ('")"', '"end"', "end"):
            closed += 1
        elif node.kind.startswith('"(') or node.kind == "OPEN_PLAIN" or node.kind in _BLOCKS:
            if not closed:
                return node
            closed -= 1
    return None


def _belongs_outside(token: Node, opener: Node) -> bool:
    """Whether a forgotten `)` or `end` is the likely cause."""
    if token.kind == '")"':
        return opener.kind in _BLOCKS
    return token.kind in _first("field") | _first("command") | {'"end"'}


def _spelling(text: Text, token: Node) -> str:
    """The token as written, or just the first word of an instruction."""
    opens = text.blanked.startswith("(", token.at)
    match = WORD.search(text.blanked, token.at, token.end)
    if not match:
        return text.blanked[token.at : token.end].strip()
    return "(" * opens + shorten(text.original[match.start() : match.end()])


def _suggestion(found: str, expected: set[str]) -> str:
    opens = found[0] == "("
    keywords = [terminal.strip('"') for terminal in sorted(expected) if terminal[0] == '"']
    known = [keyword.lstrip("(") for keyword in keywords if keyword.startswith("(") == opens]
    if ("OPEN_PLAIN" if opens else "PLAIN_RUN") in expected:
        known += OPCODES
    if "ID" in expected and not opens:
        return did_you_mean(found.lower(), known) or f"; did you mean ${found}?"
    return did_you_mean(found.lstrip("(").lower(), known)


@cache
def _first(symbol: str) -> frozenset[str]:
    """The terminals that can start one of the constructs, none of which starts with an optional part."""
    starts = {rule.symbols[0] for rule in load_tables().rules if rule.origin == symbol}
    return frozenset().union(*map(_first, starts)) if starts else frozenset([symbol])


def _describe(expected: set[str]) -> str:
    left = expected - {"NAN_PATTERN"} - ({"NAT"} if "NUMBER" in expected else set())
    phrases = []
    for rule, phrase in _CONSTRUCTS.items():
        if _first(rule) <= expected and _first(rule) & left:
            phrases.append(phrase)
            left -= _first(rule)
    phrases += [phrase for terminal, phrase in _TERMINALS.items() if terminal in left and terminal != END]
    keywords = sorted((terminal for terminal in left if terminal[0] == '"'), key=lambda k: (k == '")"', k))
    phrases += [f"`{keyword[1:-1]}`" for keyword in keywords]
    if END in left:
        phrases.append(_TERMINALS[END])
    return " or ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
