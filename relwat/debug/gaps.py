"""The reasons why an instruction of a binary has no source line, each with its cure."""

from __future__ import annotations

from enum import Enum

_WASM_OPT = (
    "clang runs wasm-opt when it links with -O, so compile with -c and link without -O, or give wasm-opt -g"
)


class Gap(Enum):
    ABSENT = "it has no DWARF", "compile with -g, or with debug = true in Rust, and do not strip the module"
    EMPTY = "its DWARF covers no code, as happens after wasm-opt", _WASM_OPT
    STALE = (
        "its DWARF does not fit its code",
        "check the module as it was before a tool rewrote it, or have that tool update the DWARF",
    )
    UNCOVERED = "its DWARF leaves out some of its functions", "compile each of its source files with -g"
    DAMAGED = "its DWARF cannot be read", "build it again with -g"

    def __init__(self, cause: str, cure: str) -> None:
        self.cause, self.cure = cause, cure
