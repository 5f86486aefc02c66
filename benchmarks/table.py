"""The benchmarks print their tables in Markdown, and this puts them into docs/performance.md.

    python -m benchmarks.speedup | python -m benchmarks.table

Each table that comes in replaces the one on that page with the same headings. The input is passed on.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path

_PAGE = Path(__file__).resolve().parent.parent / "docs" / "performance.md"
_TABLE = re.compile(r"^(\|.*\|)\n(?:\|.*\|\n)+", re.MULTILINE)


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def head(*headings: str) -> str:
    return f"{row(*headings)}\n{row(*['---'] * len(headings))}"


def refreshed(page: str, output: str) -> str:
    tables = {match[1]: match[0] for match in _TABLE.finditer(re.sub(" +", " ", output))}
    return _TABLE.sub(lambda match: tables.get(match[1], match[0]), page)


def main() -> None:
    lines = []
    for line in sys.stdin:
        print(line, end="", flush=True)
        lines.append(line)
    _PAGE.write_text(refreshed(_PAGE.read_text("utf-8"), "".join(lines)), "utf-8")


if __name__ == "__main__":
    main()
