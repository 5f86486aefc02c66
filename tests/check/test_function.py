"""`relwat.check`, which does from Python what the command does."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import relwat
from tests.check.test_calls import LIB
from tests.outside import ROOT


@pytest.fixture
def lib(folder):
    (folder / "lib.wat").write_text(LIB)
    return folder / "lib.wat"


@pytest.mark.parametrize(
    ("verdict", "steps", "keywords"),
    [
        ("leak", ["test_at(secret[16])"], {}),
        ("verified", ["test_at(100)"], {}),
        ("leak", ["test_at(100)"], {"blank": "secret"}),
        ("leak", ["test_at(100)"], {"options": relwat.Options()}),
        ("leak", ["--secret 100+1", "test_at(100)"], {"timeout": 60}),
        ("leak", ["--fill '100=secret[1]'", "--call=test_at(100)"], {}),
        ("verified", ["keep(b=zero[4], secret)", "--declassify b", "test_at(b)"], {}),
        ("verified", ["test(secret)"], {"declassify_at": "test"}),
        ("leak", ["keep(100, secret)"], {"observe": "erasure"}),
    ],
)
def test_verdict(lib, verdict, steps, keywords):
    assert relwat.check(lib, *steps, **keywords).verdict == verdict


def test_a_report_gathers_the_outcomes_and_a_baseline_accepts_leaks(lib, cli):
    cli("check", lib, "--call", "test(secret)", "--write-baseline", "base.json")
    report = relwat.Report()
    relwat.check(lib, "test(secret)", baseline="base.json", report=report)
    assert report.status == 0
    relwat.check(lib, "test_at(key=secret[1])", report=report)
    assert report.status == 3 and "depends on: key[0]" in report.to_text()


@pytest.mark.parametrize(
    ("steps", "keywords", "error"),
    [
        (["--secret 0+1"], {}, ValueError),
        (["--secert 0+1", "test(1)"], {}, ValueError),
        (["test("], {}, relwat.MalformedError),
        (["tset(1)"], {}, relwat.WasmError),
        ([["test(1)"]], {}, TypeError),
        (["test(1)"], {"timeuot": 1}, TypeError),
    ],
)
def test_a_mistake_is_raised(lib, steps, keywords, error):
    with pytest.raises(error):
        relwat.check(lib, *steps, **keywords)


def test_results_show_in_a_notebook_and_travel_between_processes(lib):
    report = relwat.Report()
    analysis = relwat.check(lib, "test_at(key=secret[1])", report=report)
    assert "key[0]" in analysis._repr_html_() and "key[0]" in report._repr_html_()
    assert pickle.loads(pickle.dumps(analysis)).leaks[0].secrets == ("key[0]",)


def test_the_manuals_recipe_for_pytest_runs_on_two_cores(folder, clang):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/ci.md").read_text(), re.DOTALL)
    Path("test_constant_time.py").write_text(code)
    Path("compare.wasm").write_bytes(clang("examples/c/compare.c").read_bytes())
    done = subprocess.run([sys.executable, "-m", "pytest", "-n", "2"], capture_output=True, text=True)
    assert done.returncode == 0 and "2 passed" in done.stdout, done.stdout
