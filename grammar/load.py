"""Loads the LALR tables of the grammar.

Importing Lark and analysing the grammar takes far longer than running a small script. So Lark's tables
ship beside the grammar as plain data, and nothing is ever cached on the user's machine.
"""

import json
from functools import cache

from grammar.tables import GRAMMAR_FILE, TABLES_FILE, Tables, checksum, read, unpack


@cache
def load_tables(grammar_file: str = GRAMMAR_FILE, tables_file: str = TABLES_FILE) -> Tables:
    """The shipped tables, or fresh ones if the grammar has been edited or the tables are damaged."""
    grammar = read(grammar_file)
    try:
        stored = json.loads(read(tables_file))
        if stored["checksum"] == checksum(grammar):
            return unpack(stored)
    except (OSError, ValueError, LookupError, TypeError):
        pass
    from grammar.generate import generate

    return unpack(json.loads(generate(grammar)))
