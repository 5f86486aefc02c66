"""The parts of the benchmarks that need no download: planted leaks, expectations, and the manual's tables."""

import pytest

from benchmarks import table
from benchmarks.primitives import __main__ as primitives
from benchmarks.primitives import expectations, twins
from benchmarks.primitives.packages import Package, Unavailable
from tests.check.conftest import analyse, clang, cli, folder  # noqa: F401


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RELWAT_BENCHMARK_CACHE", str(tmp_path / "cache"))


def test_a_twin_has_one_leak_and_keeps_its_source_lines(clang, analyse):  # noqa: F811
    twin, planted = twins.plant(clang("examples/c/sbox.c")), expectations.leaks("branch", 1, twins.FUNCTION)
    plain = analyse(twin, "substitute(state=secret[8])", script=False)
    assert not list(expectations.verified(plain)) and list(planted(plain))
    leaky = analyse(twin, "substitute(state=secret[8])", f"{twins.FUNCTION}(state)", script=False)
    assert list(expectations.verified(leaky)) and not list(planted(leaky))
    other = analyse(twin, "substitute_by_index(secret[8])", script=False)
    assert other["leaks"][0]["source"][0]["line"] == 8 and list(planted(other))


def test_a_download_must_be_the_pinned_file():
    package = Package(lambda name, version, to: (to / "a.tgz").write_bytes(b"other"), "a", "1", "a.tgz", "00")
    with pytest.raises(Unavailable, match="not the pinned file"):
        package.folder()


def test_rows_are_chosen_by_pattern(capsys):
    assert primitives.main(["--list", "bearssl/rsa*"]) == 0
    assert capsys.readouterr().out.split() == ["bearssl/rsa2048", "bearssl/rsa2048+leak"]


def test_a_table_replaces_the_one_with_its_headings():
    page = f"{table.head('A', 'B')}\n| 1 | 2 |\n\ntext\n\n{table.head('A', 'C')}\n| 1 | 2 |\n"
    output = "noise\n| A   | C |\n| --- | --- |\n| 3   | 4 |\n| 5   | 6 |\n\nmore noise\n"
    assert table.refreshed(page, output) == page.removesuffix("| 1 | 2 |\n") + "| 3 | 4 |\n| 5 | 6 |\n"
