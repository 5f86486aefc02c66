"""The examples with loops are proved for every length, and each broken twin is caught."""

import pytest

import relwat
from tests.outside import ROOT


@pytest.mark.parametrize("name", ["xor", "compare", "chacha"])
def test_loops(name):
    report = relwat.run(ROOT / "examples" / "loops" / f"{name}.wast")
    assert (report.status, report.failed) == (0, 0)
    assert [analysis.verdict for analysis in report.analyses] == ["verified", "leak"] * 2
    for analysis in report.analyses:
        assert analysis.complete
        assert len(analysis.leaks) == analysis.entry.endswith("_broken")
        assert any(loop.summarised and "k rounds have run" in loop.invariant for loop in analysis.loops)


def test_comparison():
    report = relwat.run(ROOT / "examples" / "compare.wast")
    assert [analysis.verdict for analysis in report.analyses] == ["leak", "verified", "verified"]
