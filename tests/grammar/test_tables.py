"""The shipped LALR tables are Lark's, match the grammar, and are never trusted when they do not."""

import subprocess
import sys

import pytest
from lark.exceptions import GrammarError

from grammar import load_tables
from grammar.generate import generate
from grammar.tables import GRAMMAR_FILE, TABLES_FILE, read
from tests.outside import ROOT
from wat.instructions import OPCODES
from wat.text.literals import terminal


def test_shipped_tables_are_current():
    current = generate(read(GRAMMAR_FILE)) == read(TABLES_FILE)
    assert current, "run `python -m grammar`"


def test_a_conflict_is_refused():
    with pytest.raises(GrammarError, match="conflict"):
        generate(read(GRAMMAR_FILE).replace("fields: field*", "fields: field* fields?"))


def test_an_edited_grammar_takes_effect_at_once(tmp_path):
    edited = tmp_path / "edited.lark"
    edited.write_text(read(GRAMMAR_FILE).replace('"(declassify"', '"(reveal"'), encoding="utf-8")
    assert '"(reveal"' in load_tables(str(edited)).keywords


@pytest.mark.parametrize("content", [None, '{"checksum": 1'])
def test_missing_or_damaged_tables_are_rebuilt_in_memory(tmp_path, content):
    tables = tmp_path / "tables.json"
    if content:
        tables.write_text(content)
    rebuilt, shipped = load_tables(GRAMMAR_FILE, str(tables)), load_tables()
    assert (rebuilt[1:], rebuilt.actions[0]) == (shipped[1:], shipped.actions[0])
    assert tables.exists() == bool(content)


def test_parsing_does_not_import_lark():
    program = "import sys, wat.text; wat.text.parse_quoted(b'(func nop)', 'q'); print('lark' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).strip() == "False"


def test_each_instruction_is_plain_or_has_a_rule():
    for name in OPCODES:
        run = [match[0] for match in terminal("PLAIN").finditer(f"nop {name}") if match.start() in (0, 4)]
        assert run == (["nop"] if f'"{name}"' in load_tables().keywords else ["nop", name])
