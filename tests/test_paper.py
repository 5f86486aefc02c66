"""The Vivienne paper's rows give exactly the expected verdicts and leak lines."""

import json

import pytest

from benchmarks import paper as benchmark
from benchmarks.rows import LENGTH_ROWS, PAPER_ROWS, found
from relwat.cli import main

# Not every copy of the paper's files has the modules of these rows.
OPTIONAL = {f"libsodium-O0/{name}" for name in ("auth", "sha256_transform", "sha256_hash", "sha512")}
ROWS = [row for row in PAPER_ROWS if row.name not in OPTIONAL]


def by_name(rows):
    return pytest.mark.parametrize("row", rows, ids=lambda row: row.name)


@pytest.fixture
def analyse(paper, tmp_path):
    def run(row, *options):
        status = main([*options, "--json", str(tmp_path / "out.json"), *map(str, row.paths(paper))])
        analysis = row.analysis(json.loads((tmp_path / "out.json").read_text()))
        assert found(analysis) == row.expected(options)
        assert (analysis["complete"], analysis["suspects"]) == (True, [])
        assert status == (3 if analysis["leaks"] else 0)
        return analysis

    return run


@by_name(ROWS)
def test_by_default(analyse, row):
    analyse(row)


@by_name([row for row in ROWS if "curve25519" not in row.name and "lucky13" not in row.name])
def test_observing_selects(analyse, row):
    analyse(row, "-S")


@by_name([row for row in ROWS if not row.name.startswith("almeida")])
def test_with_invariants_for_most_loops(analyse, row):
    stats = analyse(row, "-l")["stats"]
    assert stats["loops_summarised"] >= max(stats["loops_unrolled"], 1)


@by_name(LENGTH_ROWS)
def test_libsodium_at_every_length(analyse, row):
    assert analyse(row)["stats"]["loops_summarised"] > 0


def test_the_benchmark_prints_its_figures_and_what_is_missing(paper, tmp_path, capsys):
    (tmp_path / "ct-wasm").symlink_to(paper / "ct-wasm")
    assert benchmark.main([str(tmp_path), "--rows", "tea-encrypt|lucky13-O0", "-l"]) == 0
    _, tea, lucky13, total = capsys.readouterr().out.splitlines()
    assert tea.split()[:3] + tea.split()[5:8] == ["ct-wasm/tea-encrypt", "verified", "0", "1", "of", "1"]
    assert lucky13.split() == ["lucky13-O0", "missing", "imports_lucky13.wast"]
    assert total.endswith("0 not as expected, 1 missing")
