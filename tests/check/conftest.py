"""Ways to run `relwat check` on a module's text, and to compile C for it."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest

from tests import outside
from tests.relwat.conftest import cli, folder  # noqa: F401

CLANG = ["clang", "--target=wasm32", "-g"]
LINK = ["-nostdlib", "-Wl,--no-entry,--export-all"]
STATUSES = {"verified": 0, "leak": 3, "unknown": 4}


@pytest.fixture
def analyse(cli):  # noqa: F811
    """Checks a file, and gives the analysis from the JSON report. A word with brackets is a --call."""

    def run(file, *words, script=True):
        args = ["check", file]
        for word in words:
            args += shlex.split(word) if word.startswith("-") else ["--call", word]
        done = cli(*args, "--json", "-")
        assert done.json["errors"] == []
        (analysis,) = done.json["analyses"]
        assert done.status == STATUSES[analysis["verdict"]]
        if script:
            printed = cli(*args, "--print-script").out
            Path("printed.wast").write_text(printed, encoding="utf-8")
            options = printed.splitlines()[0].partition(": relwat ")[2].split()[:-1]
            (again,) = json.loads(cli(*options, "printed.wast", "--json", "-").out)["analyses"]
            assert (again["verdict"], len(again["leaks"])) == (analysis["verdict"], len(analysis["leaks"]))
        return analysis

    return run


@pytest.fixture
def check(analyse):
    """Like `analyse`, for the text of a module. The printed script must agree with every verdict."""

    def run(text, *words, script=True):
        Path("lib.wat").write_text(text, encoding="utf-8")
        return analyse("lib.wat", *words, script=script)

    return run


@pytest.fixture(scope="session")
def clang(tmp_path_factory):
    """Compiles a C file, given by its path in the repository, with the README's commands."""
    outside.require_clang()
    built = {}

    def build(source, flags="-O2"):
        if (source, flags) not in built:
            target = tmp_path_factory.mktemp("c") / Path(source).with_suffix(".wasm").name
            # Given -O, the step that links would also run any wasm-opt on PATH, which spoils the DWARF.
            compiling = [flag for flag in flags.split() if not flag.startswith("-Wl,")]
            linking = [flag for flag in flags.split() if not flag.startswith("-O")]
            unlinked = target.with_suffix(".o")
            subprocess.run([*CLANG, *compiling, "-c", source, "-o", unlinked], cwd=outside.ROOT, check=True)
            subprocess.run([*CLANG, *LINK, *linking, unlinked, "-o", target], check=True)
            built[source, flags] = target
        return built[source, flags]

    return build
