"""The text format: reading modules and scripts, and printing them.

Reading goes in stages. `blanking` wipes out comments, `lexer` finds tokens, and `parser` builds a tree by
the rules of grammar/wasm.lark. Then `scripts`, `modules` and `code` resolve names and expand abbreviations.
"""

from wat.text.reader import parse_module, parse_quoted, parse_script
from wat.text.tree import IncompleteError

__all__ = ["IncompleteError", "parse_module", "parse_quoted", "parse_script"]
