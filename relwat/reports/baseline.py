"""The baseline: a file of leaks that the user has accepted."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from relwat.places import Places
from relwat.report import Report
from relwat.reports.fingerprints import Fingerprint, fingerprint
from relwat.results import Analysis, Leak
from wat.errors import WasmError
from wat.files import read_input
from wat.source import Location, Source

VERSION = 1

_Entry = dict[str, Any]  # a fingerprint's fields, and whatever the user has added, such as a reason


class Baseline:
    """Each entry accepts one leak in each analysis, so a further leak that looks the same is still new."""

    def __init__(self, entries: Sequence[_Entry] = ()) -> None:
        self._entries = entries
        self._counts = Counter(map(_key, entries))

    @classmethod
    def read(cls, path: str) -> Baseline:
        source = read_input(path)
        if not isinstance(source, Source):
            raise WasmError(f"{path} is a binary module, not a baseline")
        try:
            content = json.loads(source.text or "")
        except json.JSONDecodeError as error:
            raise WasmError(f"the baseline is not JSON: {error.msg}", Location(source, error.pos)) from None
        except (ValueError, RecursionError):
            content = None
        if not (isinstance(content, dict) and isinstance(content.get("accepted"), list)):
            raise WasmError(f"{path} is not a baseline; --write-baseline makes one")
        if content.get("version") != VERSION:
            raise WasmError(
                f"{path} has version {content.get('version')}; this relwat reads version {VERSION}"
            )
        for number, entry in enumerate(content["accepted"], 1):
            for field in Fingerprint._fields:
                if not (isinstance(entry, dict) and isinstance(entry.get(field), str)):
                    raise WasmError(f'{path}: accepted leak number {number} needs a string "{field}"')
        return cls(content["accepted"])

    def accepted(self, analysis: Analysis, places: Places) -> frozenset[Leak]:
        left, accepted = self._counts.copy(), []
        for leak in sorted(analysis.leaks, key=lambda leak: leak.location.at):
            key = fingerprint(analysis.entry, leak, places)
            if left[key]:
                left[key] -= 1
                accepted.append(leak)
        return frozenset(accepted)

    def stale(self, report: Report) -> Iterator[str]:
        """A sentence for each entry that matched nothing, unless an analysis may just have missed it."""
        complete = {analysis.entry for analysis in report.analyses if analysis.complete}
        incomplete = {analysis.entry for analysis in report.analyses if not analysis.complete}
        for key in (self._counts - _found(report)).elements():
            if key.entry not in incomplete:
                cause = "is no longer found" if key.entry in complete else "was not looked for"
                where = f" in {key.function}" if key.function else ""
                leak = f'the {key.kind} leak of "{key.entry}" at `{key.instruction}`{where}'
                yield f"stale entry: {leak} {cause}"

    def updated(self, report: Report) -> str:
        """The text of a baseline of the report's leaks. Entries that still match stay as they are."""
        wanted = _found(report)
        incomplete = {analysis.entry for analysis in report.analyses if not analysis.complete}
        entries = []
        for entry in self._entries:
            key = _key(entry)
            if wanted[key] > 0 or key.entry in incomplete:
                entries.append(entry)
                wanted[key] -= 1
        entries += [key._asdict() for key in wanted.elements()]
        return json.dumps({"version": VERSION, "accepted": sorted(entries, key=_key)}, indent=2) + "\n"


def _key(entry: _Entry) -> Fingerprint:
    return Fingerprint(*(entry[field] for field in Fingerprint._fields))


def _found(report: Report) -> Counter[Fingerprint]:
    """For each fingerprint, the most leaks that any one analysis has. An assertion's leaks need no entry."""
    found: Counter[Fingerprint] = Counter()
    for outcome in report.outcomes:
        if not outcome.expected:
            analysis = outcome.analysis
            found |= Counter(fingerprint(analysis.entry, leak, report.places) for leak in analysis.leaks)
    return found
