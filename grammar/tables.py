"""The LALR tables of the grammar, and the form in which tables.json holds them."""

import json
import os
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

GRAMMAR_FILE = os.path.join(os.path.dirname(__file__), "wasm.lark")
TABLES_FILE = os.path.join(os.path.dirname(__file__), "tables.json")
END = "$END"


class Rule(NamedTuple):
    """One alternative of a grammar rule, and the node it makes."""

    origin: str
    symbols: Sequence[str]
    kind: str  # of the node; empty if its children go straight into its parent
    kept: Sequence[int]  # which symbols become children
    collapses: bool  # whether a lone child stands for the node


class Tables(NamedTuple):
    """A symbol is the name of a rule or of a terminal, or a keyword in double quotes."""

    # For each state and symbol: the state to shift to, or the complement (~) of the rule to reduce by.
    actions: Mapping[int, Mapping[str, int]]
    rules: Sequence[Rule]
    starts: Mapping[str, Sequence[int]]  # the first and the last state of each start rule
    keywords: frozenset[str]
    patterns: Mapping[str, str]  # the regular expression of each named terminal


def read(path: str) -> str:
    with open(path, encoding="utf-8") as file:
        return file.read()


def checksum(grammar: str) -> int:
    return zlib.crc32(grammar.encode())


class _Actions(dict[int, Mapping[str, int]]):
    """Each state is unpacked when it is first reached, as a small script reaches a tenth of them."""

    def __init__(self, states: Sequence[str], lookaheads: Sequence[str]) -> None:
        self._states = states
        self._lookaheads = lookaheads

    def __missing__(self, state: int) -> Mapping[str, int]:
        shifts, reductions = json.loads(self._states[state])
        row: dict[str, int] = shifts
        for rule, lookahead in reductions:
            row.update(dict.fromkeys(self._lookaheads[lookahead].split(), ~rule))
        self[state] = row
        return row


def unpack(stored: dict[str, Any]) -> Tables:
    actions = _Actions(stored["states"], stored["lookaheads"])
    rules = list(map(Rule._make, stored["rules"]))
    return Tables(actions, rules, stored["starts"], frozenset(stored["keywords"]), stored["patterns"])
