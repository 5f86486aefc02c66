"""Says what a conversion cannot keep, so that the caller can warn of it."""

from __future__ import annotations

from collections.abc import Iterable

from wat.ast import Module
from wat.script import AssertFails, Command, DefineModule, Subscript
from wat.text.printer_atoms import string
from wat.text.printer_script import converted, offset_sections


def module_losses(module: Module, *, binary: bool) -> list[str]:
    """One sentence for each thing that is lost by `encode` if `binary`, or else by `print_module`."""
    stale = ", ".join(map(string, offset_sections(module)))
    consequence = "may be wrong" if binary else "may be wrong once the text is encoded"
    return [f"the code may move, so the offsets in these sections {consequence}: {stale}"] if stale else []


def script_losses(commands: Iterable[Command], *, binary: bool) -> list[str]:
    """One sentence for each thing that is lost by `print_script`."""
    losses = []
    pending = list(commands)[::-1]
    while pending:
        command = pending.pop()
        if isinstance(command, Subscript):
            pending += reversed(command.commands)
        elif isinstance(command, AssertFails) and not command.failure.in_reading:
            pending.append(command.subject)
        elif isinstance(command, DefineModule) and (module := converted(command, binary)):
            losses += module_losses(module, binary=binary)
    return list(dict.fromkeys(losses))
