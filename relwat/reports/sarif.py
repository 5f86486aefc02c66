"""The report in SARIF 2.1.0, which code-scanning services and editors read."""

from __future__ import annotations

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from relse.results import Finding, Leak, Suspect
from relwat.places import Place, Places, nearest_source
from relwat.report import Diagnostic, Outcome, Report
from relwat.reports.findings import OBSERVATIONS, sentence
from relwat.reports.fingerprints import Fingerprint, fingerprint
from relwat.reports.json_report import Json, witness_json
from relwat.version import VERSION
from wat.source import Location

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_INCOMPLETE = "incomplete"


def sarif_report(report: Report) -> str:
    places = report.places
    notifications = [
        _notification(diagnostic, level, places)
        for level, diagnostics in (("error", report.errors), ("warning", report.warnings))
        for diagnostic in diagnostics
    ]
    invocation = {
        "executionSuccessful": not (report.errors or report.interrupted),
        "exitCode": int(report.status),
        "toolExecutionNotifications": notifications,
    }
    run = {
        "tool": {"driver": {"name": "relwat", "version": VERSION, "rules": _rules()}},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "results": [result for outcome in report.outcomes for result in _results(outcome, places)],
        "properties": {"verdicts": [{"entry": a.entry, "verdict": a.verdict} for a in report.analyses]},
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rules() -> list[Json]:
    rules = [
        {
            "id": kind,
            "shortDescription": {
                "text": f"{phrase.format('an instruction').capitalize()} depends on a secret."
            },
            "defaultConfiguration": {"level": "error"},
            "properties": {"tags": ["security", "external/cwe/cwe-208"]},
        }
        for kind, phrase in OBSERVATIONS.items()
    ]
    description = {"text": "An analysis did not cover every path, so it may have missed leaks."}
    return [*rules, {"id": _INCOMPLETE, "shortDescription": description}]


def _results(outcome: Outcome, places: Places) -> Iterator[Json]:
    analysis = outcome.analysis
    seen: Counter[Fingerprint] = Counter()
    for finding in sorted((*analysis.leaks, *analysis.suspects), key=lambda finding: finding.location.at):
        key = fingerprint(analysis.entry, finding, places)
        seen[key] += 1
        digest = hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]
        yield {
            **_finding(finding, outcome, places),
            "partialFingerprints": {"relwat/v1": f"{digest}:{seen[key]}"},
        }
    if not analysis.complete or analysis.reason:
        text = f"The analysis of {analysis.entry} is incomplete: {analysis.reason or 'suspects remain'}"
        where = _locations(outcome.location, places)
        yield {"ruleId": _INCOMPLETE, "level": "warning", "message": {"text": text}, "locations": where}


def _finding(finding: Finding, outcome: Outcome, places: Places) -> Json:
    stack = places.stack(finding.call_stack)
    place, entry = nearest_source(stack), outcome.analysis.entry
    text = f"In {place.function}, reached from {entry}, {sentence(finding)}"
    text += f": {', '.join(finding.secrets[:10])}." if finding.secrets else "."
    frames = [{"location": _location(frame)} for frame in stack]
    properties: Json = {"entry": entry}
    if (offset := finding.location.offset) is not None:
        properties["binary"] = {"uri": _uri(finding.location.file), "byteOffset": offset}
    result: Json = {"ruleId": finding.kind, "level": "error", "locations": [_location(place)]}
    if isinstance(finding, Suspect):
        result["level"] = "warning"
        text += f" Not confirmed: {finding.reason}"
    elif isinstance(finding, Leak):
        witness = finding.witness
        text += f" One run observed {witness.left.observed}, and another {witness.right.observed}."
        properties["witness"] = witness_json(witness)
        if outcome.expected:
            result["suppressions"] = [{"kind": "inSource", "justification": "expected by an assertion"}]
        elif finding in outcome.accepted:
            result["suppressions"] = [{"kind": "external", "justification": "accepted by the baseline"}]
    return {**result, "message": {"text": text}, "stacks": [{"frames": frames}], "properties": properties}


def _notification(diagnostic: Diagnostic, level: str, places: Places) -> Json:
    message = {"text": f"{diagnostic.kind}: {diagnostic.message}"}
    return {"level": level, "message": message, "locations": _locations(diagnostic.location, places)}


def _locations(location: Location | None, places: Places) -> list[Json]:
    return [_location(places.find(location))] if location else []


def _location(place: Place) -> Json:
    region = {"startLine": place.line, "startColumn": place.column} if place.line else {}
    physical = {
        "artifactLocation": {"uri": _uri(place.file)},
        "region": {key: value for key, value in region.items() if value} or {"byteOffset": place.offset or 0},
    }
    logical = {"logicalLocations": [{"name": place.function, "kind": "function"}]} if place.function else {}
    return {"physicalLocation": physical, **logical}


def _uri(file: str) -> str:
    """Services match results to a repository's files by their path from the working directory."""
    path = Path(file)
    if path.is_absolute():
        if not path.is_relative_to(os.getcwd()):
            return path.as_uri()
        path = path.relative_to(os.getcwd())
    return quote(os.fsencode(path.as_posix()))
