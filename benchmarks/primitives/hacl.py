"""hacl-wasm is many modules that share one memory. This lays them out as its own loader does."""

from __future__ import annotations

from pathlib import Path

from benchmarks.primitives.packages import HACL_WASM
from wat.ast import Module
from wat.binary import decode

_FIRST_DATA = 128  # The loader keeps the bytes below for itself.


def path(name: str) -> Path:
    return HACL_WASM.folder() / f"{name}.wasm"


def _load(name: str, loaded: dict[str, Module]) -> None:
    """Add a module after those that it imports from."""
    module = decode(path(name).read_bytes(), name)
    for entry in module.imports:
        if entry.module not in (name, *loaded) and path(entry.module).is_file():
            _load(entry.module, loaded)
    loaded[name] = module


def links(main: str) -> list[str]:
    """The options that give each module its own `data_start`, and start the stack after all the data."""
    loaded: dict[str, Module] = {}
    _load(main, loaded)
    options, start = [], _FIRST_DATA
    for name, module in loaded.items():
        if name == main:
            options += ["--stub", f"data_start={start}"]
        else:
            options += ["--link", f"{name}={path(name)}", "--stub", f"{name}:data_start={start}"]
        start += sum(len(data.content) for data in module.datas)
    stack = (start + 7) // 8 * 8
    return [*options, "--fill", f"0=hex[{stack.to_bytes(4, 'little').hex()}]"]
