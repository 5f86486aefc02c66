"""The report in SARIF 2.1.0, which code-scanning services and editors read."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from relwat.outcomes import Diagnostic, Outcome, Results
from relwat.places import Place, Places, nearest_source
from relwat.reports.findings import OBSERVATIONS, leftover_text, sentence
from relwat.reports.fingerprints import Fingerprint, fingerprint
from relwat.reports.json_report import Json, assumption_json, leftover_json, witness_json
from relwat.reports.terminal import count
from relwat.results import Analysis, Finding, Leak, Suspect
from relwat.version import VERSION
from wat.source import Location

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_INCOMPLETE = "incomplete"
_ESCAPES = str.maketrans({"{": "{{", "}": "}}", "[": r"\[", "]": r"\]", "\\": r"\\"})

# For each kind of leak, its number in the Common Weakness Enumeration and the usual way to remove it.
_TIMING, _EXPOSURE, _LEFT_BEHIND = 208, 200, 226
_CURES = {
    "branch": (_TIMING, "Compute both outcomes, and pick one with a mask."),
    "call": (_TIMING, "Call the same function for every secret, and pass it the choice as a mask."),
    "address": (_TIMING, "Read every entry of the table and pick one with a mask, or compute the entry."),
    "size": (_TIMING, "Work on the largest size that the public inputs allow, and mask the rest."),
    "trap": (_TIMING, "Keep the operands valid for every secret, and report failure as a value."),
    "select": (_TIMING, "Pick the value with a mask that the compiler cannot turn back into a choice."),
    "division": (_TIMING, "Multiply by a precomputed reciprocal, and shift."),
    "multiply": (_TIMING, "Use narrower multiplications, whose time is constant on your processors."),
    "float": (_TIMING, "Compute with integers."),
    "count": (_TIMING, "Count the bits with a fixed sequence of shifts and masks."),
    "explicit": (_EXPOSURE, "Keep values that come from secrets out of public memory."),
    "erasure": (_LEFT_BEHIND, "Wipe the bytes before returning, through a volatile pointer."),
}
_ANY_KIND = _EXPOSURE, "Make this the same for every secret."
_BY_DESIGN = "If it is public by design, declassify it, or accept the leak in a baseline."


def sarif_report(report: Results) -> str:
    places = report.places
    notifications = [
        _notification(diagnostic, level, places)
        for level, diagnostics in (("error", report.errors), ("warning", report.warnings))
        for diagnostic in diagnostics
    ]
    notifications += [note for analysis in report.analyses for note in _assumptions(analysis, places)]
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
        "properties": {"verdicts": [_verdict(analysis, places) for analysis in report.analyses]},
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _verdict(analysis: Analysis, places: Places) -> Json:
    assumes = [assumption_json(item, places) for item in analysis.assumes]
    return {"entry": analysis.entry, "verdict": analysis.verdict, "assumes": assumes}


def _assumptions(analysis: Analysis, places: Places) -> Iterator[Json]:
    """These are notifications and not results, since a service would open an alert for each result."""
    for item in analysis.assumes:
        applied = f"applied {count(item.count, 'time')}" if item.count else "never applied"
        message = _message(f"The analysis of {analysis.entry} assumes: {item.text} ({applied})")
        yield {"level": "note", "message": message, "locations": _locations(item.location, places)}


def _rules() -> list[Json]:
    rules = []
    for kind, phrase in OBSERVATIONS.items():
        # "An operand of the division {}" needs no instruction in its gap once it says "a division".
        observation = re.sub(r"of the (.+) \{\}$", r"of a \1", phrase).format("an instruction")
        weakness, cure = _CURES.get(kind, _ANY_KIND)
        full = (
            f"Two runs that differ only in their secrets can differ in {observation}."
            " Someone who can observe that learns something about the secrets."
        )
        rule = _rule(kind, f"{observation.capitalize()} depends on a secret.", full, f"{cure} {_BY_DESIGN}")
        tags = ["security", f"external/cwe/cwe-{weakness}"]
        rules.append({**rule, "defaultConfiguration": {"level": "error"}, "properties": {"tags": tags}})
    incomplete = _rule(
        _INCOMPLETE,
        "An analysis did not cover every path, so it may have missed leaks.",
        "The analysis stopped at a limit, or met something that it could not decide. It is not a proof.",
        "The message gives the cause. Narrow the inputs, raise the limit, or supply what is missing.",
    )
    return [*rules, incomplete]


def _rule(name: str, short: str, full: str, advice: str) -> Json:
    texts = {"shortDescription": short, "fullDescription": full, "help": advice}
    return {"id": name, **{key: _message(text) for key, text in texts.items()}}


def _message(text: str) -> Json:
    """Plain text. In SARIF, braces would make a placeholder, and brackets a link (3.11.5 and 3.11.6)."""
    return {"text": text.translate(_ESCAPES)}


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
        yield {"ruleId": _INCOMPLETE, "level": "warning", "message": _message(text), "locations": where}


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
        if finding.leftovers:
            text += f" Left behind: {', '.join(map(leftover_text, finding.leftovers))}."
            properties["leftovers"] = list(map(leftover_json, finding.leftovers))
        text += f" One run observed {witness.left.observed}, and another {witness.right.observed}."
        properties["witness"] = witness_json(witness, outcome.filling_stubs)
        if outcome.expected:
            result["suppressions"] = [{"kind": "inSource", "justification": "expected by an assertion"}]
        elif finding in outcome.accepted:
            result["suppressions"] = [{"kind": "external", "justification": "accepted by the baseline"}]
    return {**result, "message": _message(text), "stacks": [{"frames": frames}], "properties": properties}


def _notification(diagnostic: Diagnostic, level: str, places: Places) -> Json:
    message = _message(f"{diagnostic.kind}: {diagnostic.message}")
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
