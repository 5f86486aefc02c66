"""`spec-tests/fetch`, against a local repository."""

import os
import subprocess
from pathlib import Path

import pytest

FETCH = Path(__file__).with_name("fetch")


@pytest.fixture
def fetch(tmp_path):
    """Fetches the first of two commits, unless told another."""
    origin = tmp_path / "origin"
    origin.mkdir()
    clean = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}

    def git(*args):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *args]
        return subprocess.run(
            command, cwd=origin, env=clean, check=True, capture_output=True, text=True
        ).stdout

    git("init")
    for text in ("pinned", "later"):
        (origin / "a.wast").write_text(text)
        git("add", "a.wast")
        git("commit", "-m", text)
    pinned = git("rev-parse", "HEAD~").strip()

    def run(target, commit=pinned):
        env = {**clean, "RELWAT_SUITE_URL": origin.as_uri(), "RELWAT_SUITE_COMMIT": commit}
        return subprocess.run([FETCH, target], env=env, capture_output=True, text=True, timeout=60)

    return run


def test_it_gets_the_pinned_commit(fetch, tmp_path):
    done = fetch(tmp_path / "my suite")
    assert (tmp_path / "my suite" / "a.wast").read_text() == "pinned"
    assert "RELWAT_SPEC_SUITE=" in done.stdout


def test_a_failure_leaves_nothing(fetch, tmp_path):
    assert fetch(tmp_path / "suite", "0" * 40).returncode != 0
    assert [path.name for path in tmp_path.iterdir()] == ["origin"]


def test_it_keeps_out_of_a_folder_in_use(fetch, tmp_path):
    assert "not empty" in fetch(tmp_path / "origin").stderr
    assert (tmp_path / "origin" / "a.wast").read_text() == "later"
