"""Accepts the options of Vivienne that have no counterpart here, so that its command lines run unchanged."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

_SWITCHES = (
    "-p",
    "--simplify",
    "--portfolio-only",
    "--elim-indvar",
    "--unroll-one",
    "--no-clean",
    "--estimate-loop-size",
    "--exclude-zero-address",
)
_WITH_NUMBER = (
    "--replace-expressions",
    "--num-merge-states",
    "--magic-number-1",
    "--magic-number-2",
    "--end-of-ro-data",
)


class _Needless(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        namespace.needless = [*namespace.needless, option_string]


def add_vivienne_options(parser: argparse.ArgumentParser) -> None:
    hidden: dict[str, Any] = {"dest": "needless", "default": [], "help": argparse.SUPPRESS}
    parser.add_argument(*_SWITCHES, action=_Needless, nargs=0, **hidden)
    parser.add_argument(*_WITH_NUMBER, action=_Needless, type=int, **hidden)
    parser.add_argument("--z3-only", dest="solver", action="store_const", const="z3", help=argparse.SUPPRESS)


def notice(needless: Sequence[str]) -> str:
    options = list(dict.fromkeys(needless))
    tail = "is not needed, and has" if len(options) == 1 else "are not needed, and have"
    return f"Vivienne's {', '.join(options)} {tail} no effect"
