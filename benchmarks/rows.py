"""The rows of the Vivienne paper, and those of our own for libsodium at every length."""

from __future__ import annotations

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Row:
    name: str
    files: list[str]
    entry: str
    leaks: Mapping[str, list[int]] = field(default_factory=dict)
    selects: list[int] = field(default_factory=list)
    paper_leaks: int = 0
    paper_seconds: float | None = None

    def paths(self, folder: Path) -> list[Path]:
        """Upstream lacks the scripts of two rows, so those are ours, like the policies for all lengths."""
        return [
            (HERE if name.startswith(("rewritten/", "lengths/")) else folder) / name for name in self.files
        ]

    def analysis(self, report: Mapping[str, Any]) -> Any:
        """This row's part of a JSON report. Some scripts analyse two functions."""
        return next((analysis for analysis in report["analyses"] if analysis["entry"] == self.entry), None)

    def expected(self, options: Iterable[str] = ()) -> tuple[str, dict[str, list[int]]]:
        """The verdict, and the lines that leak by kind."""
        leaks = {**self.leaks, **({"select": self.selects} if self.selects and "-S" in options else {})}
        return "leak" if leaks else "verified", leaks


def found(analysis: Mapping[str, Any]) -> tuple[str, dict[str, list[int]]]:
    """The same, of an analysis."""
    lines: dict[str, list[int]] = {}
    for leak in sorted(analysis["leaks"], key=lambda leak: leak["line"]):
        lines.setdefault(leak["kind"], []).append(leak["line"])
    return analysis["verdict"], lines


PAPER_ROWS = [Row(name, **row) for name, row in tomllib.loads((HERE / "rows.toml").read_text()).items()]

LENGTH_ROWS = [
    Row(
        f"any-length/{name}",
        ["lengths/host.wast", f"libsodium/{name}_O3.wast", f"lengths/{name}.wast"],
        entry,
    )
    for name, entry in (
        ("chacha20", "crypto_stream_chacha20"),
        ("poly1305", "crypto_onetimeauth_poly1305_donna"),
        ("sha256", "crypto_hash_sha256"),
    )
]
