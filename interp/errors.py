"""The ways in which linking and running a valid module can fail."""

from __future__ import annotations

from wat.errors import WasmError


class LinkError(WasmError):
    phase = "link failure"


class Trap(WasmError):
    phase = "runtime trap"


class Exhaustion(WasmError):
    """The program needs more than this implementation provides. Unlike a trap, this is not semantics."""

    phase = "resource exhaustion"


class UncaughtException(WasmError):
    phase = "uncaught exception"
