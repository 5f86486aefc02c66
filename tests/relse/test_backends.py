"""Which program answers for a solver."""

from relse.solver.backends import command


def test_a_yices_on_path_comes_before_the_wheels(tmp_path, monkeypatch):
    (tmp_path / "yices-smt2").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert command("yices") == [str(tmp_path / "yices-smt2")]
