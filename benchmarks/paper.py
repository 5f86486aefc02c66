"""Run the Vivienne paper's rows, and print what relwat finds beside what the paper reports.

    python -m benchmarks.paper FOLDER [--rows REGEX] [--summary TITLE] [relwat option]...

FOLDER is `eval` of the paper's repository; `benchmarks/fetch` gets it.
"""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks import process, table
from benchmarks.rows import LENGTH_ROWS, PAPER_ROWS, Row, found

_LINE = "{:30} {:9} {:>5} {:>9} {:>5} {:>11} {:>7} {:>6} | {:>5} {:>8}{}"


def run(
    rows: Sequence[Row], folder: Path, options: Sequence[str]
) -> tuple[dict[str, process.Measurement], int]:
    """Print a table. Give the measurements by row, and the number of rows with an unexpected result."""
    print(
        _LINE.format(
            "row", "verdict", "leaks", "#FS", "#SS", "summarised", "CPU s", "MiB", "paper", "paper s", ""
        )
    )
    measurements, wrong = {}, 0
    for row in rows:
        paths = row.paths(folder.resolve())
        if missing := [path for path in paths if not path.is_file()]:
            print(f"{row.name:30} missing   {missing[0].name}")
            continue
        measured = measurements[row.name] = process.relwat([*options, *paths])
        analysis = row.analysis(measured.report) if measured.output else None
        if not analysis:
            print(f"{row.name:30} error     run it by hand: relwat {' '.join(map(str, [*options, *paths]))}")
            wrong += 1
            continue
        stats, right = analysis["stats"], analysis["complete"] and found(analysis) == row.expected(options)
        loops = f"{stats['loops_summarised']} of {stats['loops_summarised'] + stats['loops_unrolled']}"
        ours = len(analysis["leaks"]), stats["checks"], stats["queries"], loops, f"{measured.seconds:.2f}"
        theirs = (row.paper_leaks, row.paper_seconds or "failed") if row in PAPER_ROWS else ("", "")
        remark = "" if right else "  not as expected"
        print(
            _LINE.format(row.name, analysis["verdict"], *ours, round(measured.megabytes), *theirs, remark),
            flush=True,
        )
        wrong += not right
    total, absent = sum(measured.seconds for measured in measurements.values()), len(rows) - len(measurements)
    print(f"{len(measurements)} rows in {total:.1f} s, {wrong} not as expected, {absent} missing")
    return measurements, wrong


def _group(row: Row) -> str:
    """The benchmark's libraries, except that a row which would swamp its group stands alone."""
    if row in LENGTH_ROWS or "curve25519" in row.name:
        return row.name
    return re.split(r"-O\d|/", row.name)[0]


def summary(rows: Sequence[Row], measurements: Mapping[str, process.Measurement], title: str) -> str:
    groups: dict[str, list[list[float]]] = {}
    for row in rows:
        measured = measurements.get(row.name)
        if measured and measured.output and (analysis := row.analysis(measured.report)):
            keys = ("checks", "queries", "loops_summarised", "loops_unrolled")
            figures = [1, len(analysis["leaks"]), *map(analysis["stats"].get, keys), measured.seconds]
            groups.setdefault(_group(row), []).append(figures)
    lines = [table.head(title, "Rows", "Leaks", "#FS", "#SS", "Loops summarised", "Seconds")]
    for group, members in groups.items():
        *counts, summarised, unrolled, seconds = map(sum, zip(*members, strict=True))
        loops = f"{summarised} of {summarised + unrolled}"
        lines.append(table.row(group, *(f"{count:,}" for count in counts), loops, f"{seconds:.1f}"))
    return "\n".join(lines)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.paper",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--rows", default="^(?!any-length)", help="those whose name matches; any-length selects ours"
    )
    parser.add_argument("--summary", metavar="TITLE", help="end with a table of the sums for each library")
    args, options = parser.parse_known_args(argv)
    process.compile_sources()
    rows = [row for row in PAPER_ROWS + LENGTH_ROWS if re.search(args.rows, row.name)]
    measurements, wrong = run(rows, args.folder, options)
    if args.summary:
        print(f"\n{summary(rows, measurements, args.summary)}")
    return 1 if wrong or not measurements else 0


if __name__ == "__main__":
    sys.exit(main())
