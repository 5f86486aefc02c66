"""The official suite again, with every function and loop translated to Python when it is first entered."""

import pytest

from tests import outside
from tests.conformance import run_official
from tests.interp.forcing import force_translation


@pytest.mark.parametrize("name", outside.spec_scripts())
def test_script(spec_suite, name, monkeypatch):
    force_translation(monkeypatch)
    assert run_official(spec_suite / name).status == 0
