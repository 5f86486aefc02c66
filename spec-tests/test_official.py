"""The official WebAssembly 3.0 test suite, one test for each script."""

import pytest

from tests import outside
from tests.conformance import count_assertions, run_official


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_script(spec_suite, name):
    assert run_official(spec_suite / name).status == 0


def test_the_suite_is_whole(spec_suite):
    counts = [count_assertions(path) for path in spec_suite.glob("*.wast")]
    assert (len(counts), sum(counts)) == (257, 62_498)
