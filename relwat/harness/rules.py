"""Works out which --stub is meant for which import."""

from __future__ import annotations

from collections.abc import Sequence

from relwat.harness.parts import Part, Program
from relwat.harness.syntax import StubRule
from relwat.script.errors import choices, quoted
from wat.ast import Import
from wat.types import ExternKind


class StubRules:
    """A rule for one linked module goes before a general one, and otherwise the last one holds."""

    def __init__(self, program: Program, rules: Sequence[StubRule]) -> None:
        self._rules: dict[tuple[Part, str, str], StubRule] = {}
        scoped = [(*_scope(program, rule), rule) for rule in rules]
        for link, name, rule in sorted(scoped, key=lambda item: item[0] is not None):
            imports = [
                (part, entry)
                for part in ([link] if link else program.parts)
                for entry in part.module.imports
                if entry.kind in (ExternKind.FUNC, ExternKind.GLOBAL)
            ]
            keys = [(part, *entry[:2]) for part, entry in imports if name in (entry.name, full_name(entry))]
            if not keys:
                known = dict.fromkeys(full_name(entry) if "." in name else entry.name for _, entry in imports)
                by = f" by {link.path}" if link else ""
                hint = choices(name, known)
                if not link and ":" in name and name.partition(":")[2] in known:
                    hint = f"; no module is linked as {quoted(name.partition(':')[0])}"
                raise rule.name.error(f"no function or global {quoted(name)} is imported{by}{hint}")
            self._rules |= dict.fromkeys(keys, rule)

    def find(self, part: Part, entry: Import) -> StubRule | None:
        return self._rules.get((part, entry.module, entry.name))


def full_name(entry: Import) -> str:
    return f"{entry.module}.{entry.name}"


def _scope(program: Program, rule: StubRule) -> tuple[Part | None, str]:
    """The linked module that `NAME:import` is about, and the import. Any other colon is part of a name."""
    for alias, link in program.links.items():
        if rule.name.text.startswith(f"{alias}:"):
            return link, rule.name.text.removeprefix(f"{alias}:").strip()
    return None, rule.name.text
