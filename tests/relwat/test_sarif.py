"""What code-scanning services need of a SARIF report, beyond its schema."""

import json
import re

from relse.options import Kind

MODULE = r"""(module (func $"{closure#0}[a](b)\\" (export "f") (param i32) (if (local.get 0) (then))))"""
LEAK = '(symb_exec "f" (i32.sconst h))'


def run(cli, commands):
    return json.loads(cli("-e", f"{MODULE} {commands}", "--sarif", "-").out)["runs"][0]


def test_names_make_no_placeholders_or_links(cli):
    report = run(cli, f'{LEAK} (invoke "{{0}}[x](1)")')
    (result,) = report["results"]
    assert result["message"]["text"].startswith(r"In {{closure#0}}\[a\](b)\\, reached from f")
    assert result["locations"][0]["logicalLocations"][0]["name"] == "{closure#0}[a](b)\\"
    (notification,) = report["invocations"][0]["toolExecutionNotifications"]
    assert r"{{0}}\[x\](1)" in notification["message"]["text"]


def test_each_kind_has_a_rule_with_its_own_help(cli):
    rules = run(cli, "")["tool"]["driver"]["rules"]
    assert {rule["id"] for rule in rules} == {*Kind, "incomplete"}
    for key in ("shortDescription", "fullDescription", "help"):
        texts = {rule[key]["text"] for rule in rules}
        assert len(texts) == len(rules) and not any(re.search("[{}]", text) for text in texts)
