"""Check whole primitives of real libraries, each in a cold `relwat check` process.

    python -m benchmarks.primitives [ROW]... [--no-twins] [--command] [-- relwat option...]

A ROW is a name or a pattern such as 'pqclean/*'. A row that ends in +leak is a twin with one planted leak.
The packages and modules are kept in ~/.cache/relwat/benchmarks, or in RELWAT_BENCHMARK_CACHE.
"""

from __future__ import annotations

import argparse
import shlex
import sys
from collections.abc import Sequence
from fnmatch import fnmatch

from benchmarks import process
from benchmarks.primitives.packages import Unavailable
from benchmarks.primitives.rows import ROWS, Row

_LINE = "| {:52} | {:8} | {:>5} | {:>8} | {:>13} | {:>5} | {:>6} | {:>4} |"
_HEADINGS = ("Row", "Verdict", "Leaks", "Suspects", "Steps", "CPU s", "Target", "MiB")


def _run(row: Row, options: Sequence[str]) -> list[str]:
    """Print a row of the table, and give what is wrong with it."""
    measured = process.relwat([*row.arguments(), *options])
    report = measured.report if measured.output else {"analyses": [], "errors": []}
    if report["analyses"]:
        (analysis,) = report["analyses"]
        counts = len(analysis["leaks"]), len(analysis["suspects"]), f"{analysis['stats']['steps']:,}"
        result, faults = (analysis["verdict"], *counts), list(row.expected(analysis))
    else:
        result = "error", "", "", ""
        faults = [error["message"] for error in report["errors"]] or [f"exit status {measured.status}"]
    cost = f"{measured.seconds:.1f}", f"{row.seconds:g}", round(measured.megabytes)
    print(_LINE.format(row.name, *result, *cost), flush=True)
    if measured.seconds > row.seconds:
        faults.append(f"over {row.seconds:g} s")
    if measured.megabytes > row.megabytes:
        faults.append(f"over {row.megabytes:g} MiB")
    return faults


def _table(rows: Sequence[Row], options: Sequence[str]) -> int:
    process.compile_sources()
    print(_LINE.format(*_HEADINGS), _LINE.format(*["---"] * len(_HEADINGS)), sep="\n")
    missed: list[tuple[Row, list[str]]] = []
    for row in rows:
        try:
            faults = _run(row, options)
        except Unavailable as error:
            faults = [str(error)]
        if faults:
            missed.append((row, faults))
    print(f"\n{len(rows) - len(missed)} of {len(rows)} rows meet their targets.")
    for row, faults in missed:
        print(f"{row.name}{'' if row.required else ' (optional)'}: {'; '.join(faults)}")
    return int(any(row.required for row, _ in missed))


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.primitives", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", default=["*"])
    parser.add_argument("--no-twins", action="store_true", help="leave out the rows with a planted leak")
    parser.add_argument("--list", action="store_true", help="print the rows' names, and fetch nothing")
    parser.add_argument("--command", action="store_true", help="build each row and print its command")
    split = argv.index("--") if "--" in argv else len(argv)
    args, options = parser.parse_args(argv[:split]), argv[split + 1 :]
    for pattern in args.rows:
        if not any(fnmatch(name, pattern) for name in ROWS):
            parser.error(f"no row matches {pattern}; --list names them")
    names = [name for name in ROWS if any(fnmatch(name, pattern) for pattern in args.rows)]
    rows = [ROWS[name] for name in names if not (args.no_twins and name.endswith("+leak"))]
    if args.list:
        print(*(row.name for row in rows), sep="\n")
    elif args.command:
        for row in rows:
            print(f"# {row.name}", shlex.join(["relwat", *row.arguments(), *options]), sep="\n")
    else:
        return _table(rows, options)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except Unavailable as error:
        sys.exit(str(error))
