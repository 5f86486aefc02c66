"""The stepper's commands, and how a line names one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from relwat.teach import displays
from relwat.teach.prompt import BadCommand
from wat.errors import did_you_mean


class _Command(NamedTuple):
    name: str
    short: str
    usage: str  # an argument in brackets may be left out
    meaning: str


COMMANDS = (
    _Command("step", "s", "[N]", "apply the next rule, or the next N"),
    _Command("back", "b", "[N]", "take one step back, or N"),
    _Command("next", "n", "", "like step, but run a call to its end"),
    _Command("continue", "c", "", "run to a breakpoint, or else go on with the script"),
    _Command("check", "k", "", "run to the next check"),
    _Command("leak", "l", "", "run to the next leak"),
    _Command("fork", "f", "", "run to the next fork"),
    _Command("path", "", "[N]", "follow path N from its fork; alone, list the paths"),
    _Command("goto", "g", "N", "go to step N of this path"),
    _Command("break", "", "[WHERE]", "stop before a LINE, FILE:LINE, 0xOFFSET or FUNCTION; alone, list"),
    _Command("delete", "", "[WHERE]", "remove a breakpoint, or all"),
    _Command(
        "print",
        "p",
        "[WHAT]",
        f"the state, its {', '.join(displays.PARTS)}, or a $variable, symbol or term",
    ),
    _Command("memory", "m", "AT [N] [M]", "N bytes of memory M from an address; by default 16 of memory 0"),
    _Command("list", "", "", "the source around this step"),
    _Command("where", "w", "", "the path, the step and the call stack"),
    _Command("done", "d", "", "go on with the script, to its next analysis or invocation"),
    _Command("quit", "q", "", "go on with the script, and stop no more"),
    _Command("help", "h", "", "this list; an empty line repeats the last command"),
)


def parse(words: Sequence[str]) -> tuple[str, Sequence[str]]:
    """A command's full name, and its arguments."""
    word, *args = words
    command = next((command for command in COMMANDS if word in (command.name, command.short)), None)
    if not command:
        hint = did_you_mean(word, (command.name for command in COMMANDS)) or "; try `help`"
        raise BadCommand(f"unknown command `{word}`{hint}")
    parameters = command.usage.split()
    if len(parameters) == 1 and args:  # A name may hold spaces.
        args = [" ".join(args)]
    if not sum("[" not in parameter for parameter in parameters) <= len(args) <= len(parameters):
        raise BadCommand(f"usage: {command.name} {command.usage}")
    return command.name, args
