"""The options for features and custom sections, and those that the reference interpreter's users bring."""

from pathlib import Path

import pytest

from tests.relwat.conftest import cli, folder  # noqa: F401

SHARED = "(module (memory 1 1 shared))"
DAMAGED_NAMES = r'(module binary "\00asm\01\00\00\00" "\00\07\04name\01\09")'
UNKNOWN_SECTION = '(module (@custom "mine"))'


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["-e", SHARED], 1, "enable it with --features threads"),
        (["-e", SHARED, "--features", "wide-arithmetic,threads"], 0, ""),
        (["--features", "3.0", "-e", f'(assert_malformed (module quote "{SHARED}") "")'], 0, ""),
        (["--features", "simd"], 2, "unknown feature 'simd'; the choices are 3.0, all, legacy-exceptions"),
        (["-e", DAMAGED_NAMES], 0, ""),
        (["-c", "custom", "-e", DAMAGED_NAMES], 0, ""),
        (["-c", "name", "-e", DAMAGED_NAMES], 1, "in section name: length out of bounds"),
        (["-ca", "-e", DAMAGED_NAMES], 1, "in section name: length out of bounds"),
        (["-e", f'(assert_malformed_custom {DAMAGED_NAMES} "")'], 0, ""),
        (["-cr", "-e", UNKNOWN_SECTION], 1, "unknown custom section 'mine'"),
        (["-cr", "-ca", "-e", UNKNOWN_SECTION], 0, ""),
        (["-c", "mine"], 2, "invalid choice: 'mine'"),
        (["-b", "1000", "-e", "(module)"], 2, "In the reference interpreter it sets the call budget"),
        (["-e", '(assert_malformed_custom (module quote "(func") "")'], 1, "expected a malformed annotation"),
        (["-e", '(assert_malformed_custom (module) "")'], 1, "there was no failure"),
        (["-e", '(assert_invalid_custom (module (func drop)) "")'], 1, "expected an invalid annotation"),
    ],
)
def test_option(cli, words, status, message):  # noqa: F811
    done = cli(*words)
    assert done.status == status
    assert message in done.err if message else done.err == ""


def test_a_file_may_be_named_like_a_call_budget(cli):  # noqa: F811
    Path("1000").write_text("(module)", encoding="utf-8")
    assert cli("-b", "1000").status == 0
