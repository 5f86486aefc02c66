"""The official WebAssembly 3.0 test suite and the scripts of the proposals, one test for each."""

import pytest

from relwat import Session
from tests import outside
from tests.conformance import count_assertions, run_official
from tests.interp.forcing import force_translation


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_script(spec_suite, name):
    assert run_official(spec_suite / name).status == 0


def test_the_suite_is_whole(spec_suite):
    counts = [count_assertions(path) for path in spec_suite.glob("*.wast")]
    assert (len(counts), sum(counts)) == (257, 62_498)


@pytest.mark.parametrize(("name", "feature"), outside.PROPOSAL_SCRIPTS.items())
def test_proposal(name, feature, monkeypatch):
    path = outside.proposal_script(name)
    assert run_official(path, features="all").status == 0
    force_translation(monkeypatch)
    assert run_official(path, features=feature).status == 0
    if feature:
        session = Session()
        assert not session.run_file(path)
        assert session.report.errors[0].message.endswith(f"enable it with --features {feature}")
