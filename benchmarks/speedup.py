"""Compare this tree's speed with that of the first release, in cold processes that take turns.

    python -m benchmarks.speedup [--only REGEX] [--repeats N] [--paper FOLDER] [--suite FOLDER]

The release comes from git's history. This prints each ratio beside its target, and then says whether any row
of the paper got slower. `--only paper` selects just that comparison.
"""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import process, table
from benchmarks.primitives.packages import Unavailable, tool
from benchmarks.primitives.rows import ROWS
from benchmarks.rows import PAPER_ROWS

RELEASE = "81bbff1"
_NOISE = 1.05  # A row counts as slower if it takes more than this multiple of the time, whenever it is tried.
_RETRIES = 5

Commands = Sequence[Sequence[object]]


class Work(NamedTuple):
    name: str
    target: float
    commands: Callable[[], Commands]  # of relwat, each a process; their times add up
    repeats: int  # The best counts.


class Times(NamedTuple):
    before: float
    now: float

    @property
    def ratio(self) -> float:
        return self.before / self.now


def _release(scratch: Path) -> Path:
    folder = scratch / RELEASE
    folder.mkdir()
    tool("git", "archive", "--output", scratch / "release.tar", RELEASE, cwd=process.ROOT)
    tool("tar", "-xf", scratch / "release.tar", cwd=folder)
    return folder


def _compare(words: Sequence[object], release: Path, repeats: int) -> Times:
    """The best time of each tree. They take turns, so that a busy machine slows both alike."""
    pairs = [[process.relwat(words, root) for root in (release, process.ROOT)] for _ in range(repeats)]
    for before, now in pairs:
        if before.status not in (0, 3) or now.status != before.status:
            command = " ".join(map(str, words))[:300]
            sys.exit(f"relwat {command}\nended with status {before.status} before, and {now.status} now")
    return Times(*(min(run.seconds for run in runs) for runs in zip(*pairs, strict=True)))


def _present(paths: Sequence[Path]) -> Sequence[Path]:
    if not paths or not all(path.is_file() for path in paths):
        raise Unavailable("its files are missing; see --paper and --suite")
    return paths


def _works(paper: Path, suite: Path, scratch: Path) -> Iterator[Work]:
    def kernel(name: str, size: int) -> Commands:
        return [[process.ROOT / "benchmarks" / "concrete.wat", "-e", f'(invoke "{name}" (i32.const {size}))']]

    (curve,) = (row for row in PAPER_ROWS if row.name == "hacl/curve25519_51")
    yield Work("The paper's Curve25519 row", 6, lambda: [_present(curve.paths(paper))], 3)
    kem = ROWS["libsodium-sumo/mlkem768-encapsulate-fixed-key"]
    yield Work("A shipped ML-KEM-768 encapsulation, loading included", 2.5, lambda: [kem.arguments()], 3)
    yield Work("Recursive calls", 6, lambda: kernel("calls", 29), 3)
    yield Work("A loop of loads and stores", 3, lambda: kernel("memory", 700_000), 3)
    scripts = sorted(suite.glob("*.wast"))
    yield Work(
        "The official suite, a process for each script", 2, lambda: [[p] for p in _present(scripts)], 1
    )
    (scratch / "small.wast").write_text(process.SMALL_SCRIPT)
    yield Work("A small script with an analysis", 1.4, lambda: [[scratch / "small.wast"]], 15)


def _ratios(works: Sequence[Work], release: Path, repeats: int | None) -> bool:
    print(table.head("Work", f"Seconds at {RELEASE}", "Seconds now", "Times as fast", "Target"))
    met = True
    for work in works:
        try:
            parts = [_compare(words, release, repeats or work.repeats) for words in work.commands()]
        except Unavailable as error:
            print(f"{work.name}: {error}", file=sys.stderr)
            met = False
            continue
        times = Times(*map(sum, zip(*parts, strict=True)))
        target = f"{work.target:g}" + ("" if times.ratio >= work.target else ", missed")
        print(table.row(work.name, f"{times.before:.2f}", f"{times.now:.2f}", f"{times.ratio:.1f}", target))
        met &= times.ratio >= work.target
    return met


def _paper(paper: Path, release: Path) -> bool:
    """One pair of runs is noisy, so a row that seems slower is measured several times more."""
    rows: dict[str, Times] = {}
    for row in PAPER_ROWS:
        if all(path.is_file() for path in row.paths(paper)):
            rows[row.name] = _compare(row.paths(paper), release, 1)
            if rows[row.name].ratio < 1:
                rows[row.name] = _compare(row.paths(paper), release, _RETRIES)
    if not rows:
        print("The paper's files are missing; see --paper", file=sys.stderr)
        return False
    slower = [f"{name} ({times.ratio:.2f})" for name, times in rows.items() if times.ratio * _NOISE < 1]
    total = Times(*map(sum, zip(*rows.values(), strict=True)))
    least = min(rows, key=lambda name: rows[name].ratio)
    print(table.head("The paper's rows", "Times as fast in all", "The least gain", "Rows that got slower"))
    gain = f"{rows[least].ratio:.2f}, {least}"
    print(table.row(len(rows), f"{total.ratio:.1f}", gain, ", ".join(slower) or "None"))
    return not slower


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.speedup", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--only", default="", metavar="REGEX", help="the work whose name matches")
    parser.add_argument("--repeats", type=int, metavar="N", help="take the best of so many runs")
    process.add_folder_options(parser)
    args = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as folder:
        try:
            release = _release(Path(folder))
        except Unavailable as error:
            sys.exit(f"{error}\nThis needs a clone whose history has {RELEASE}; try git fetch --unshallow.")
        for root in (release, process.ROOT):
            process.compile_sources(root)
        works = [w for w in _works(args.paper, args.suite, Path(folder)) if re.search(args.only, w.name)]
        met = args.only == "paper" or _ratios(works, release, args.repeats)
        if args.only in ("", "paper"):
            print()
            met &= _paper(args.paper, release)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
