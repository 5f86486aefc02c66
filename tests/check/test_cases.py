"""Small inputs whose first lines give a command and its right result. The results are model-labelled.

| Line              | Meaning
| `build:`          | A command to run first
| `run:`            | The command. `{}` is the file, `{dir}` its folder, `{include}` that of the headers
| `right:`          | Claims that must all hold, with `|` between alternatives
| `says:`, `omits:` | A regular expression that the text report must, or must not, match
"""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from tests import outside

FOLDER = Path(__file__).with_name("cases")
CASES = [
    path.name for path in sorted(FOLDER.iterdir()) if ".lib" not in path.suffixes and path.suffix != ".json"
]


def claims(report):
    (analysis,) = report["analyses"]
    leaks = analysis["leaks"]
    return {
        analysis["verdict"],
        "complete" if analysis["complete"] else "incomplete",
        f"status={report['status']}",
        f"leaks={len(leaks)}",
        f"kinds={','.join(sorted({leak['kind'] for leak in leaks}))}",
        f"in={','.join(sorted({leak['function'] for leak in leaks}))}",
        *(f"assumes={item['kind']}" for item in analysis["assumes"]),
    }


@pytest.mark.parametrize("name", CASES)
def test_case(cli, name):
    text = (FOLDER / name).read_text()
    places = {"{}": str(FOLDER / name), "{dir}": str(FOLDER), "{include}": cli("--include-dir").out.strip()}

    def lines(key):
        return re.findall(rf"^(?:;;|//) {key}: (.*)$", text, re.MULTILINE)

    def words(line):
        return [re.sub(r"\{\w*\}", lambda found: places[found[0]], word) for word in shlex.split(line)]

    for line in lines("build"):
        outside.require_clang()
        subprocess.run(words(line), check=True)
    done = cli(*words(lines("run")[0])[1:], "--json", "-")
    assert any(set(choice.split()) <= claims(done.json) for choice in lines("right")[0].split("|")), done.err
    assert all(re.search(pattern, done.err) for pattern in lines("says")), done.err
    assert not any(re.search(pattern, done.err) for pattern in lines("omits")), done.err
