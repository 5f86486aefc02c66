"""What the views are about: an analysis that has ended, and the title of a run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from interp.store import Function, Value
from relse.options import Options
from relse.terms.printer import show_symbol
from relwat.report import Outcome
from relwat.results import Analysis
from relwat.script.analyses import Request
from relwat.teach.notation import Notation, clip
from wat.script import Symbol


class Subject(NamedTuple):
    request: Request
    options: Options
    analysis: Analysis  # in terms of the code that ran
    outcome: Outcome  # in the words of the report, with its findings in the same order

    @property
    def title(self) -> str:
        request = self.request
        if request.is_harness:  # The arguments are those of generated code.
            return clip(f"check {request.entry}")
        return title("symb_exec", request.entry, request.function, request.args)


def title(command: str, name: str, function: Function, args: Sequence[Value | Symbol]) -> str:
    text, typed = Notation().text, zip(args, function.signature.params, strict=True)
    shown = (show_symbol(arg.name) if isinstance(arg, Symbol) else text(arg, type) for arg, type in typed)
    return clip(f"{command} {name}({', '.join(shown)})")
