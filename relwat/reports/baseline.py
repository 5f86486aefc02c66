"""The baseline: a file of leaks that the user has accepted."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from relwat.outcomes import Results
from relwat.places import Places
from relwat.reports.fingerprints import Fingerprint, callers, fingerprint
from relwat.results import Analysis, Leak
from wat.errors import WasmError
from wat.files import read_input
from wat.source import Location, Source

VERSION = 1
_MOST_CALLERS = 200  # An analysis stops listing the callers of a leak beyond this.

_Entry = dict[str, Any]  # a fingerprint's fields, its callers, and whatever the user has added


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
        version = content.get("version")
        if type(version) not in (int, float):
            raise WasmError(f'{path}: "version" must be the number {VERSION}, not {json.dumps(version)}')
        if version != VERSION:
            raise WasmError(f"{path} has version {version}; this relwat reads version {VERSION}")
        for number, entry in enumerate(content["accepted"], 1):
            for field in Fingerprint._fields:
                if not (isinstance(entry, dict) and isinstance(entry.get(field), str)):
                    raise WasmError(f'{path}: accepted leak number {number} needs a string "{field}"')
            if not _are_chains(entry.get("callers", [])):
                raise WasmError(
                    f'{path}: the "callers" of accepted leak number {number} must be lists of names'
                )
        return cls(content["accepted"])

    def accepted(self, analysis: Analysis, places: Places) -> frozenset[Leak]:
        leaks = sorted(analysis.leaks, key=lambda leak: leak.location.at)
        matches = _matched(self._entries, [_entry_for(analysis.entry, leak, places) for leak in leaks])
        return frozenset(leaks[index] for index in matches)

    def stale(self, report: Results) -> Iterator[str]:
        """A sentence for each entry that matched nothing, unless an analysis may just have missed it."""
        complete = {analysis.entry for analysis in report.analyses if analysis.complete}
        incomplete = {analysis.entry for analysis in report.analyses if not analysis.complete}
        for key in (self._counts - _found(report)).elements():
            if key.entry not in incomplete:
                cause = "is no longer found" if key.entry in complete else "was not looked for"
                where = f" in {key.function}" if key.function else ""
                leak = f'the {key.kind} leak of "{key.entry}" at `{key.instruction}`{where}'
                yield f"stale entry: {leak} {cause}"

    def updated(self, report: Results) -> str:
        """The text of a baseline of the report's leaks. Entries that still match stay as they are.

        An entry whose leak has gained callers is given them, and keeps what the user has written into it.
        """
        entries, used = [dict(entry) for entry in self._entries], set[int]()
        for analysis in _unexpected(report):
            wanted = [_entry_for(analysis.entry, leak, report.places) for leak in analysis.leaks]
            matches = _matched(entries, wanted)
            for number, new in enumerate(wanted):
                if number not in matches:
                    matches[number] = _make_room(entries, new, set(matches.values()), used)
            used.update(matches.values())
        incomplete = {analysis.entry for analysis in report.analyses if not analysis.complete}
        kept = [entry for index, entry in enumerate(entries) if index in used or entry["entry"] in incomplete]
        return json.dumps({"version": VERSION, "accepted": sorted(kept, key=_key)}, indent=2) + "\n"


def _key(entry: _Entry) -> Fingerprint:
    return Fingerprint(*(entry[field] for field in Fingerprint._fields))


def _entry_for(entry: str, leak: Leak, places: Places) -> _Entry:
    return fingerprint(entry, leak, places)._asdict() | {"callers": callers(leak, places)}


def _are_chains(value: object) -> bool:
    return isinstance(value, list) and all(
        isinstance(chain, list) and all(isinstance(name, str) for name in chain) for chain in value
    )


def _chains(entry: _Entry) -> Counter[tuple[str, ...]]:
    return Counter(map(tuple, entry["callers"]))


def _accepts(entry: _Entry, leak: _Entry) -> bool:
    """An entry without callers accepts any."""
    return "callers" not in entry or (
        len(leak["callers"]) <= _MOST_CALLERS and _chains(leak) <= _chains(entry)
    )


def _matched(entries: Sequence[_Entry], leaks: Sequence[_Entry]) -> dict[int, int]:
    """The entry that accepts each leak, by their indices. The narrowest entries are used up first."""
    free: dict[Fingerprint, list[int]] = {}
    for index in sorted(range(len(entries)), key=lambda index: _breadth(entries[index])):
        free.setdefault(_key(entries[index]), []).append(index)
    matches = {}
    for number in sorted(range(len(leaks)), key=lambda number: -_breadth(leaks[number])):
        alike = free.get(_key(leaks[number]), [])
        if (
            found := next((index for index in alike if _accepts(entries[index], leaks[number])), None)
        ) is not None:
            alike.remove(found)
            matches[number] = found
    return matches


def _breadth(entry: _Entry) -> float:
    return len(entry["callers"]) if "callers" in entry else math.inf


def _make_room(entries: list[_Entry], leak: _Entry, taken: set[int], used: set[int]) -> int:
    """Make an entry accept a leak: one like it that is not `taken`, or else a new one. Gives its index."""
    alike = (i for i, entry in enumerate(entries) if i not in taken and _key(entry) == _key(leak))
    index = next(alike, len(entries))
    if index == len(entries):
        entries.append(leak)
    else:  # Another analysis may rely on the callers that the entry has.
        chains = _chains(leak) | (_chains(entries[index]) if index in used else Counter())
        entries[index]["callers"] = sorted(map(list, chains.elements()))
    if len(leak["callers"]) > _MOST_CALLERS:
        del entries[index]["callers"]
    return index


def _unexpected(report: Results) -> Iterator[Analysis]:
    """An assertion's leaks need no entry."""
    return (outcome.analysis for outcome in report.outcomes if not outcome.expected)


def _found(report: Results) -> Counter[Fingerprint]:
    """For each fingerprint, the most leaks that any one analysis has."""
    found: Counter[Fingerprint] = Counter()
    for analysis in _unexpected(report):
        found |= Counter(fingerprint(analysis.entry, leak, report.places) for leak in analysis.leaks)
    return found
