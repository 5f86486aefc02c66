"""Each exercise fails as it is and passes with its answer, when run by the commands in its own heading."""

import re
import shlex
import subprocess

import pytest

from tests.outside import ROOT, require_clang
from tests.teach.scripts import LESSONS

NAMES = sorted(path.name for path in (LESSONS / "answers").iterdir())


def read(kind, name):
    return (LESSONS / kind / name).read_text("utf-8")


@pytest.fixture
def attempt(cli, folder):
    (folder / "examples").symlink_to(ROOT / "examples")

    def run(kind, name):
        *builds, command = map(shlex.split, re.findall(r"^(?:;;|//)   (.*)", read(kind, name), re.MULTILINE))
        for build in builds:
            require_clang()
            subprocess.run(build, check=True)
        return cli(*command[1:])

    return run


@pytest.mark.parametrize("name", NAMES)
def test_an_exercise_fails_until_it_is_solved(attempt, name):
    unsolved, solved = attempt("exercises", name), attempt("answers", name)
    assert unsolved.status == 1 and "assertion failure" in unsolved.err
    assert (solved.status, solved.err) == (0, "")


@pytest.mark.parametrize("name", NAMES)
def test_an_answer_keeps_the_assertions_and_changes_no_more_than_it_may(name):
    def assertions(kind):
        text = "".join(re.findall(r"^\(assert.*(?:\n  .*)*", read(kind, name), re.MULTILINE))
        return re.sub(r"const \d+", "", text) if name in ("3-cancel.wast", "6-lucky13.wast") else text

    assert assertions("answers") == assertions("exercises")


def test_each_lesson_is_shown_whole_and_has_an_exercise():
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    lessons = [path for path in LESSONS.iterdir() if path.is_file()]
    assert sorted(path.name.split("-")[0] for path in lessons) == sorted(name.split("-")[0] for name in NAMES)
    for path in lessons:
        assert f"$ cat examples/tutorial/{path.name}\n{path.read_text('utf-8')}" in page
    assert all(f"(../examples/tutorial/exercises/{name})" in page for name in NAMES)
