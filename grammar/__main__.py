"""`python -m grammar` brings tables.json up to date with wasm.lark."""

from grammar.generate import generate
from grammar.tables import GRAMMAR_FILE, TABLES_FILE, read

if __name__ == "__main__":
    tables = generate(read(GRAMMAR_FILE))
    with open(TABLES_FILE, "w", encoding="utf-8", newline="\n") as file:
        file.write(tables)
