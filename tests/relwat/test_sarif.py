"""What code-scanning services need of a SARIF report, beyond its schema."""

import json
import re
import shutil
import subprocess
from pathlib import Path

from relse.options import Kind
from tests.outside import ROOT, absent
from tests.relwat.test_reports import valid_sarif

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


def checked(cli, text, *words):
    Path("lib.wat").write_text(text)
    done = cli("check", "lib.wat", *words, "--sarif", "r.sarif", "--json", "-")
    return valid_sarif(Path("r.sarif").read_text()), done.json["analyses"][0]


def test_assumptions_are_notes_that_open_no_alert(cli):
    report, analysis = checked(cli, MODULE, "--call", "f(secret)", "--declassify-at", "f")
    assert report["results"] == []
    assert report["properties"]["verdicts"][0]["assumes"] == analysis["assumes"] != []
    (note,) = report["invocations"][0]["toolExecutionNotifications"]
    assert note["level"] == "note" and note["message"]["text"].endswith("(applied 1 time)")
    assert note["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == "lib.wat"


def test_erasure_says_what_is_left_and_count_has_its_rule(cli):
    module = '(memory 1) (func (export "f") (param i32) (i32.store8 (i32.const 64) (i32.clz (local.get 0))))'
    report, analysis = checked(cli, module, "--call", "f(secret)", "--observe", "erasure,count")
    results = {result["ruleId"]: result for result in report["results"]}
    assert set(results) == {"erasure", "count"}
    assert "Left behind: bytes " in results["erasure"]["message"]["text"]
    assert results["erasure"]["properties"]["leftovers"] in [leak["leftovers"] for leak in analysis["leaks"]]


def test_an_unknown_verdict_has_a_location(cli):
    """GitHub refuses the whole file if a result has none."""
    report, _ = checked(cli, '(import "a" "b" (func)) (func (export "f") (call 0))', "--call", "f()")
    (result,) = report["results"]
    assert result["ruleId"] == "incomplete" and result["locations"]


def test_the_manuals_recipe_uploads_only_new_leaks(cli):
    if not shutil.which("jq"):
        absent("jq is missing; on Debian: apt-get install jq")
    (command,) = re.findall(r"run: (jq .*)", (ROOT / "docs/ci.md").read_text("utf-8"))
    other = (
        '(module (func (export "g") (param i32) (drop (select (i32.const 1) (i32.const 2) (local.get 0)))))'
    )
    cli("-e", f"{MODULE} {LEAK}", "--write-baseline", "base.json")
    script = f'{MODULE} {LEAK} (assert_leak {LEAK}) {other} (symb_exec "g" (i32.sconst h))'
    cli("-S", "-e", script, "--baseline", "base.json", "--sarif", "relwat.sarif")
    subprocess.run(command, shell=True, check=True)
    before, after = (valid_sarif(Path(name).read_text())["results"] for name in ("relwat.sarif", "new.sarif"))
    assert (len(before), [result["ruleId"] for result in after]) == (3, ["select"])
