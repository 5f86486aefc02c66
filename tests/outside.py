"""Where the tests find what this project does not ship, and what happens when it is absent."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SPEC_SUITE = Path(os.environ.get("RELWAT_SPEC_SUITE", ROOT.parent / "shared" / "spec-suite")).resolve()
# A whole copy of the suite holds the proposals' scripts too.
_PROPOSALS = SPEC_SUITE if (SPEC_SUITE / "legacy").is_dir() else SPEC_SUITE.with_name("spec-proposals")
SPEC_PROPOSALS = Path(os.environ.get("RELWAT_SPEC_PROPOSALS", _PROPOSALS)).resolve()
PROPOSAL_SCRIPTS = {
    "custom/branch_hint.wast": None,
    "custom/custom_annot.wast": None,
    "custom/name_annot.wast": None,
    "legacy/rethrow.wast": "legacy-exceptions",
    "legacy/throw.wast": "legacy-exceptions",
    "legacy/try_catch.wast": "legacy-exceptions",
    "legacy/try_delegate.wast": "legacy-exceptions",
    "threads/atomic.wast": "threads",
    "wide-arithmetic/wide-arithmetic.wast": "wide-arithmetic",
}
PAPER = Path(os.environ.get("RELWAT_PAPER", ROOT.parent / "shared" / "paper")).resolve()

SPEC_SUITE_HELP = "get the official suite with `spec-tests/fetch DIR`, and set RELWAT_SPEC_SUITE=DIR"
PAPER_HELP = "get the paper's files with `benchmarks/fetch DIR`, and set RELWAT_PAPER=DIR/eval"


def absent(reason):
    """Skip the test for want of something, or fail it in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def require(folder, advice):
    if not folder.is_dir():
        absent(f"{folder} is missing: {advice}")
    return folder


def has_clang():
    return bool(shutil.which("clang") and shutil.which("wasm-ld"))


def require_clang():
    if not has_clang():
        absent("clang and lld are missing; on Debian: apt-get install clang lld")


def spec_scripts():
    """The official scripts, to parametrise a test that also uses the `spec_suite` fixture.

    Without the suite there is one placeholder, so that the fixture gets to skip or fail.
    """
    return sorted(path.name for path in SPEC_SUITE.glob("*.wast")) or ["missing"]


def proposal_script(name):
    """The path of one of PROPOSAL_SCRIPTS, which gives for each the feature that it needs."""
    for path in (SPEC_PROPOSALS / name, SPEC_PROPOSALS / "proposals" / name):
        if path.is_file():
            return path
    return absent(f"{SPEC_PROPOSALS / name} is missing: {SPEC_SUITE_HELP}")
