"""Words a syntax error: what was found, what could have stood there, and what was probably meant."""

from __future__ import annotations

from functools import cache

from grammar import END, load_tables
from wat.errors import MalformedError
from wat.features import Unsupported
from wat.instructions import OPCODES
from wat.source import Location
from wat.text.lexer import UNKNOWN, WORD
from wat.text.literals import terminal
from wat.text.spellings import find_opcode, other_proposal, unknown_instruction
from wat.text.tree import IncompleteError, Node, Text, shorten, suggest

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
_BLOCKS = ('"block"', '"loop"', '"if"', '"try_table"', '"try"')


def syntax_error(text: Text, token: Node, stack: list[Node], expected: set[str]) -> MalformedError:
    """The error for a token that the parser cannot take."""
    opener = _innermost_open(stack)
    found = _spelling(text, token)
    word = found.lstrip("(")
    if token.kind == END or (found == "(" and not text.blanked[token.end :].strip()):
        unclosed = opener if opener and token.kind == END else token
        closer = "end" if unclosed.kind in _BLOCKS else ")"
        message = f"this `{_spelling(text, unclosed)}` is never closed: expected `{closer}`"
        return IncompleteError(message, Location(text.source, unclosed.at))
    if found == ")" and not opener:
        return text.error("this `)` closes nothing", token.at)
    if earlier := _unknown_instruction_in(text, stack[-1:]):
        return earlier  # A misspelt `block` only shows at its `end`.
    if token.kind == UNKNOWN and "." in word and not find_opcode(word) and _instruction_fits(found, expected):
        return text.error(unknown_instruction(word), text.keyword_at(token.at))
    if word == "shared" and not (opener and opener.kind == '"(memory"'):
        return text.error(f"`shared` here {Unsupported.SHARED_EVERYTHING.refusal}", token.at)
    hint = _value_hint(token, found, expected) or (
        _word_hint(found, expected) if token.kind == UNKNOWN else _bracket_hint(text, token, opener, expected)
    )
    return text.error(f"expected {_describe(expected)}, found `{found}`{hint}", token.at)


def expected_terminals(states: list[int], passed: list[int], last: int) -> set[str]:
    """What the parser could have taken, with this stack or in the states it passed on its way to it."""
    actions = load_tables().actions
    symbols = {symbol for state in passed for symbol, action in actions[state].items() if action >= 0}
    symbols |= {symbol for symbol in [*actions[states[-1]], END] if _can_take(states, symbol, last)}
    return {symbol for symbol in symbols if symbol[0] == '"' or symbol.isupper()}


def _can_take(states: list[int], symbol: str, last: int) -> bool:
    """Try the reductions without making them: an LALR state lists some terminals that then fail."""
    tables = load_tables()
    depth = len(states)
    pushed: list[int] = []
    state = states[-1]
    while (action := tables.actions[state].get(symbol)) is not None and action < 0:
        rule = tables.rules[~action]
        for _ in rule.symbols:
            if pushed:
                pushed.pop()
            else:
                depth -= 1
        state = tables.actions[pushed[-1] if pushed else states[depth - 1]][rule.origin]
        pushed.append(state)
    return action is not None or (symbol == END and state == last)


def _innermost_open(nodes: list[Node]) -> Node | None:
    closed = 0
    for node in reversed(nodes):
        # The keyword of `(select …` and the like has already become the first child of a node.
        if node.kind in ("indirect_call", "select", "cast", "branch_on_cast", "") and node.children:
            node = node.children[0]
        if node.kind in ('")"', '"end"', "end", '"delegate"', "delegate"):
            closed += 1
        elif node.kind.startswith('"(') or node.kind == "OPEN_PLAIN" or node.kind in _BLOCKS:
            if not closed:
                return node
            closed -= 1
    return None


def _unknown_instruction_in(text: Text, nodes: list[Node]) -> MalformedError | None:
    while nodes:
        node = nodes.pop()
        nodes += reversed(node.children)
        if node.kind == "PLAIN_RUN":
            for instruction in terminal("PLAIN").finditer(text.blanked, node.at, node.end):
                name = instruction[0].split(maxsplit=1)[0]
                if not find_opcode(name):
                    return text.error(unknown_instruction(name), instruction.start())
    return None


def _instruction_fits(found: str, expected: set[str]) -> bool:
    opens = found[0] == "("
    return found[opens:][:1].isalpha() and ("OPEN_PLAIN" if opens else "PLAIN_RUN") in expected


def _bracket_hint(text: Text, token: Node, opener: Node | None, expected: set[str]) -> str:
    """Where the construct began, if a forgotten `)` or `end` is the likely cause."""
    if opener and opener.kind in _BLOCKS:
        forgotten = token.kind == '")"'
    else:
        forgotten = '")"' in expected and token.kind in _first("field") | _first("command")
    if not (opener and forgotten):
        return ""
    line, column = text.source.line_and_column(opener.at)
    return f"; the `{_spelling(text, opener)}` at line {line}, column {column} is still open"


def _value_hint(token: Node, found: str, expected: set[str]) -> str:
    """How to write a number or a symbol that stands where it cannot."""
    if token.kind in ("NAT", "NUMBER") and expected & {'"(i32.const"', '"(offset"'}:
        return f"; a constant has its type, as in `(i32.const {found})`"
    if terminal("SYMBOL").fullmatch(found) and expected & {'"(i32.sconst"', "NUMBER"}:
        return f"; a symbol is written as in `(i32.sconst {found})`, in a `symb_exec`"
    if token.kind == "ID" and "SYMBOL" in expected:
        return f"; a named symbol has its level, as in `(i32.sconst secret {found})`"
    if found.endswith(".sconst") and '"(i32.const"' in expected:
        return "; only `symb_exec` takes these"
    return ""


def _spelling(text: Text, token: Node) -> str:
    """The token as written, or just the first word of an instruction."""
    opens = text.blanked.startswith("(", token.at)
    match = WORD.search(text.blanked, token.at, token.end)
    if not match:
        return text.blanked[token.at : token.end].strip()
    return "(" * opens + shorten(text.original[match.start() : match.end()])


def _word_hint(found: str, expected: set[str]) -> str:
    """What a word that is no token was probably meant to be."""
    opens = found[0] == "("
    word = found[opens:]
    if word.startswith(";"):
        return "; a comment starts with `;;`"
    if '"' in word.removeprefix("$").strip('"'):
        return "; a string needs white space around it"
    if not word[:1].isalpha() or find_opcode(word):
        return ""
    keywords = [symbol.strip('"') for symbol in sorted(expected) if symbol[0] == '"']
    known = [keyword.lstrip("(") for keyword in keywords if keyword.startswith("(") == opens]
    if _instruction_fits(found, expected):
        known += OPCODES
    identifier = f"; did you mean ${word}?" if "ID" in expected and not opens else ""
    return other_proposal(word) or suggest(word.lower(), known) or identifier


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
    phrases += [phrase for symbol, phrase in _TERMINALS.items() if symbol in left and symbol != END]
    keywords = sorted((symbol for symbol in left if symbol[0] == '"'), key=lambda k: (k == '")"', k))
    phrases += [f"`{keyword[1:-1]}`" for keyword in keywords]
    if END in left:
        phrases.append(_TERMINALS[END])
    return " or ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
