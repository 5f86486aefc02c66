"""The JSON report. Fields are only ever added; docs/command-line.md lists them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from relse.results import Call, Leftover, MemoryBytes, Run, Stats, Witness
from relwat.outcomes import Diagnostic, Outcome, Results
from relwat.places import Places
from relwat.results import Assumption, Finding
from wat.source import Location

VERSION = 1

Json = dict[str, Any]


def json_report(report: Results) -> str:
    places = report.places
    content = {
        "version": VERSION,
        "status": int(report.status),
        "interrupted": report.interrupted,
        "assertions": {"passed": report.passed, "failed": report.failed},
        "errors": [_diagnostic(error, places) for error in report.errors],
        "warnings": [_diagnostic(warning, places) for warning in report.warnings],
        "analyses": [_analysis(outcome, places) for outcome in report.outcomes],
    }
    return json.dumps(content, indent=2) + "\n"


def _position(places: Places, location: Location | None) -> Json:
    """A place in a module. For a binary, `source` has its lines in DWARF, from the innermost inlined call."""
    frames = places.frames(location) if location and location.offset is not None else []
    source = [
        {"file": frame.file, "line": frame.line, "column": frame.column, "function": frame.function}
        for frame in frames
        if frame.line
    ]
    position = {key: getattr(location, key, None) for key in ("file", "line", "column", "offset")}
    return {**position, "source": source} if source else position


def _code(places: Places, location: Location, function: str) -> Json:
    return {"function": places.frames(location, function)[-1].function, **_position(places, location)}


def _diagnostic(diagnostic: Diagnostic, places: Places) -> Json:
    return {**_position(places, diagnostic.location), "kind": diagnostic.kind, "message": diagnostic.message}


def _analysis(outcome: Outcome, places: Places) -> Json:
    analysis = outcome.analysis
    leaks = [
        {
            **_finding(leak, places),
            "accepted": leak in outcome.accepted,
            "witness": witness_json(leak.witness, outcome.filling_stubs),
            "other_call_stacks": [_stack(stack, places) for stack in leak.other_stacks],
            "leftovers": list(map(leftover_json, leak.leftovers)),
        }
        for leak in analysis.leaks
    ]
    loops = [
        {
            **_code(places, loop.location, loop.function),
            "summarised": loop.summarised,
            "invariant": loop.invariant,
        }
        for loop in analysis.loops
    ]
    return {
        "entry": analysis.entry,
        "command": _position(places, outcome.location),
        "verdict": analysis.verdict,
        "reason": analysis.reason,
        "complete": analysis.complete,
        "expected": outcome.expected,
        "interrupted": analysis.interrupted,
        "leaks": leaks,
        "suspects": [
            {**_finding(suspect, places), "reason": suspect.reason} for suspect in analysis.suspects
        ],
        "notes": analysis.notes,
        "assumes": [assumption_json(item, places) for item in analysis.assumes],
        "loops": loops,
        "buffers": [
            {"name": buffer.name, "kind": buffer.kind, "address": buffer.address, "size": buffer.size}
            for buffer in outcome.buffers
        ],
        "stats": _stats(analysis.stats),
    }


def _finding(finding: Finding, places: Places) -> Json:
    return {
        "kind": finding.kind,
        "instruction": finding.instruction,
        **_code(places, finding.location, finding.function),
        "instruction_index": finding.instruction_index,
        "call_stack": _stack(finding.call_stack, places),
        "secrets": finding.secrets,
    }


def _stack(calls: Sequence[Call], places: Places) -> list[Json]:
    return [_code(places, call.location, call.function) for call in calls]


def leftover_json(leftover: Leftover) -> Json:
    ranges = [{"address": start, "size": stop - start} for start, stop in leftover.addresses]
    return {"memory": leftover.memory, "ranges": ranges, "global": leftover.variable}


def assumption_json(item: Assumption, places: Places) -> Json:
    words = {"kind": item.kind, "text": item.text, "place": item.place, "count": item.count}
    return words | _position(places, item.location)


def witness_json(witness: Witness, stubs: frozenset[str]) -> Json:
    return {"left": _run(witness.left, stubs), "right": _run(witness.right, stubs), "steps": witness.steps}


def _run(run: Run, stubs: frozenset[str]) -> Json:
    """Each byte that one of the `stubs` has filled in is also a result of the host."""
    filled = [(part.supplier, byte) for part in run.memory if part.supplier in stubs for byte in part.bytes]
    return {
        "args": [hex(arg) if isinstance(arg, int) else arg for arg in run.args],
        "memory": list(map(_bytes, run.memory)),
        "host_results": [
            {"function": name, "value": hex(value)} for name, value in (*run.host_results, *filled)
        ],
        "observed": run.observed,
    }


def _bytes(read: MemoryBytes) -> Json:
    fields = {"memory": read.memory, "address": read.address, "bytes": read.bytes.hex()}
    return fields | {"draw": read.draw} if read.draw else fields


def _stats(stats: Stats) -> Json:
    counts = {"settled_by": dict(stats.settled_by), "answered_by": dict(stats.answered_by)}
    return vars(stats) | counts | {"seconds": round(stats.seconds, 6)}
