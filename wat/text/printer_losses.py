"""Says what a conversion cannot keep, so that the caller can warn of it."""

from __future__ import annotations

from collections.abc import Iterable

from wat.ast import Module
from wat.script import AssertFails, Command, DefineModule, Failure, Subscript
from wat.text.printer_atoms import string
from wat.text.printer_script import converted

# Custom sections that point into the code by byte offsets.
_OFFSET_SECTIONS = (".debug_", "reloc.", "metadata.code.", "sourceMappingURL", "external_debug_info")


def module_losses(module: Module, *, binary: bool) -> list[str]:
    """One sentence for each thing that is lost by `encode` if `binary`, or else by `print_module`."""
    customs = list(dict.fromkeys(custom.name for custom in module.customs))
    if binary:
        stale = ", ".join(string(name) for name in customs if name.startswith(_OFFSET_SECTIONS))
        return [f"the code may move, so the offsets in these sections may be wrong: {stale}"] if stale else []
    losses = []
    if customs:
        losses.append(f"the text format cannot hold custom sections: {', '.join(map(string, customs))}")
    spaces = [module.names.funcs, module.names.globals, *module.names.locals.values()]
    if renamed := sum(len(names) - len(set(names.values()) - {""}) for names in spaces):
        losses.append(f"names that repeat or are empty get their index as a suffix: {renamed} in all")
    return losses


def script_losses(commands: Iterable[Command], *, binary: bool) -> list[str]:
    """One sentence for each thing that is lost by `print_script`."""
    losses = []
    pending = list(commands)[::-1]
    while pending:
        command = pending.pop()
        if isinstance(command, Subscript):
            pending += reversed(command.commands)
        elif isinstance(command, AssertFails) and command.failure is not Failure.MALFORMED:
            pending.append(command.subject)
        elif isinstance(command, DefineModule) and (module := converted(command, binary)):
            losses += module_losses(module, binary=binary)
    return list(dict.fromkeys(losses))
