"""The pytest plugin, in a project of its own."""

import subprocess
import sys

import pytest

from tests.relwat.samples import ADD, LEAK, LIBRARY, PROOF

PLUGIN = ("-p", "relwat.pytest_plugin")


@pytest.fixture
def run_pytest(folder, monkeypatch):
    (folder / "pytest.ini").write_text("[pytest]\n")
    (folder / "lib.wat").write_text(LIBRARY)
    scripts = {
        "proof.wast": PROOF,
        "select.WAST": '(symb_exec "choose" (i32.sconst h))',
        "leak.wast": LEAK,
        "wrong.wast": f"(assert_return {ADD} (i32.const 0))",
    }
    for name, commands in scripts.items():
        (folder / name).write_text(f'(input "lib.wat") {commands}')

    def run(*args):
        command = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *args]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    return run


def test_it_is_off_unless_asked_for(run_pytest):
    assert run_pytest().returncode == pytest.ExitCode.NO_TESTS_COLLECTED


def test_two_workers_share_the_scripts(run_pytest):
    out = run_pytest(*PLUGIN, "-n", "2", "-v", "--relwat-options=-S").stdout
    assert "3 failed, 1 passed" in out and "[gw0]" in out and "[gw1]" in out
    assert "lib.wat:6:6: leak (branch)" in out and "expected (i32.const 0), got (i32.const 42)" in out


def test_settings_and_a_baseline(run_pytest, cli, folder):
    cli("leak.wast", "--write-baseline", "base.json")
    settings = (
        "addopts = -p relwat.pytest_plugin\nrelwat_options = --baseline base.json\nrelwat_files = l*.wa*t"
    )
    (folder / "pytest.ini").write_text(f"[pytest]\n{settings}\n")
    assert " 2 passed" in run_pytest().stdout
    assert "relwat options: " in run_pytest("--relwat-options=--loops often").stderr
