"""Run the scripts that specify the dialect, with each solver alone.

Comments in them say what the script language cannot assert:

    ;; options: FLAGS        on the first line
    ;; leak: KIND, …         ends each line that leaks in some analysis, and no other
    ;; unknown: TEXT         before a command: it is unknown, with this in its reason
    ;; incomplete: TEXT      it leaks, but the list is not whole; any other analysis must be complete
    ;; note: TEXT            it has such a note
    ;; summarised: N         it summarises so many loops
"""

import json
import re
from pathlib import Path

import pytest

from relse.solver import installed_solvers
from relwat.cli import main
from tests import outside

SCRIPTS = sorted((Path(__file__).parent / "dialect").glob("*.wast"))


def expectations(lines, command_line):
    """The remarks just above a command."""
    found = {}
    for line in reversed(lines[: command_line - 1]):
        if not (match := re.fullmatch(r";; (unknown|incomplete|note|summarised): (.*)", line)):
            return found
        found[match[1]] = match[2]
    return found


@pytest.mark.parametrize("solver", ["z3", "cvc5", "yices", "bitwuzla"])
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_script(script, solver, tmp_path):
    if solver not in installed_solvers():
        outside.absent(f"{solver} is not installed; the `portfolio` extra has it")
    lines, output = script.read_text().splitlines(), tmp_path / "report.json"
    options = lines[0].split()[2:] if lines[0].startswith(";; options:") else []
    main([str(script), *options, "--solver", solver, "--timeout", "200", "--json", str(output)])
    report = json.loads(output.read_text())

    assert report["errors"] == []
    assert report["assertions"] == {"passed": sum(line.startswith("(assert_") for line in lines), "failed": 0}
    leaks = {(leak["line"], leak["kind"]) for analysis in report["analyses"] for leak in analysis["leaks"]}
    marks = [(number, line.partition(";; leak: ")[2]) for number, line in enumerate(lines, 1)]
    assert leaks == {(number, kind) for number, kinds in marks if kinds for kind in kinds.split(", ")}

    for analysis in report["analyses"]:
        where = analysis["command"]["line"]
        expected = expectations(lines, where)
        cause = expected.get("unknown") or expected.get("incomplete")
        assert (analysis["verdict"] == "unknown") == ("unknown" in expected), where
        assert analysis["complete"] == (cause is None), where
        assert cause is None or cause in analysis["reason"], where
        assert expected.get("note", "") in " ".join(analysis["notes"]), where
        summarised = analysis["stats"]["loops_summarised"]
        assert summarised == int(expected.get("summarised", summarised)), where
        assert set(analysis["stats"]["answered_by"]) <= {solver}
        for leak in analysis["leaks"]:
            assert leak["witness"]["left"]["observed"] != leak["witness"]["right"]["observed"]
