"""Whole analyses whose verdict rests on a solver: with each real one, and with ones that die or hang."""

import json

import pytest

from relse.solver import backends, portfolio
from relwat.cli import main
from tests.relse.solvers import FAULTY, install, require

# Neither the simplifier nor a guess settles these branches: (h | l) + (h & l) is h + l, and hardly
# any secret takes the branch of "needle".
MODULE = """
(module
  (func (export "identity") (param $h i32) (param $l i32)
    (br_if 0 (i32.sub
      (i32.add (i32.or (local.get $h) (local.get $l)) (i32.and (local.get $h) (local.get $l)))
      (local.get $h))))
  (func (export "needle") (param $h i32) (param $l i32)
    (br_if 0 (i32.eq
      (i32.xor (i32.mul (local.get $h) (i32.const 77)) (i32.shr_u (local.get $h) (i32.const 7)))
      (i32.const 0x9793f4ce)))))
"""
VERDICTS = {"identity": "verified", "needle": "leak"}


@pytest.fixture
def analyse(tmp_path):
    def analyse(entry, *options):
        report = tmp_path / "report.json"
        script = f'{MODULE}(symb_exec "{entry}" (i32.sconst h1) (i32.sconst l1))'
        status = main(["-e", script, "--json", str(report), *options])
        (analysis,) = json.loads(report.read_text())["analyses"]
        assert status == {"verified": 0, "leak": 3, "unknown": 4}[analysis["verdict"]]
        return analysis

    return analyse


@pytest.mark.parametrize("entry", VERDICTS)
@pytest.mark.parametrize("name", backends.SOLVERS)
def test_each_solver_gives_the_verdict(analyse, name, entry):
    analysis = analyse(entry, "--solver", require(name))
    assert analysis["verdict"] == VERDICTS[entry]
    assert list(analysis["stats"]["answered_by"]) == [name]


@pytest.mark.parametrize("entry", VERDICTS)
@pytest.mark.parametrize("fault", ["crashes", "hangs", "error, then unsat"])
def test_a_faulty_solver_alone_gives_unknown(analyse, monkeypatch, fault, entry):
    install(monkeypatch, cvc5=FAULTY[fault][0])
    analysis = analyse(entry, "--solver", "cvc5", "--timeout", "1" if fault == "hangs" else "60")
    assert analysis["verdict"] == "unknown"
    assert fault == "hangs" or FAULTY[fault][1] in analysis["reason"]


@pytest.mark.parametrize("entry", VERDICTS)
def test_faulty_solvers_in_a_race_do_not_change_the_verdict(analyse, monkeypatch, entry):
    install(monkeypatch, yices=FAULTY["hangs"][0], bitwuzla=FAULTY["crashes"][0])
    monkeypatch.setattr(portfolio, "SIZE_THRESHOLD", -1)
    analysis = analyse(entry)
    assert analysis["verdict"] == VERDICTS[entry]
    assert list(analysis["stats"]["answered_by"]) == ["z3"]
