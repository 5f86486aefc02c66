"""Words leaks and suspects like a compiler's errors."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

from relse.options import Kind
from relse.ranges import Ranges
from relse.results import Leftover
from relwat.outcomes import Outcome
from relwat.places import Place, Places, nearest_source
from relwat.reports.excerpts import excerpt, heading
from relwat.reports.terminal import Line, Style, count
from relwat.reports.witnesses import witness_lines
from relwat.results import Finding, Leak, Suspect

# What differs between the runs, for each kind of leak. The gap is for the instruction.
OBSERVATIONS = {
    Kind.BRANCH: "the branch that {} takes",
    Kind.CALL: "the function that {} calls",
    Kind.ADDRESS: "the address that {} accesses",
    Kind.SIZE: "the size that {} is given",
    Kind.TRAP: "whether {} traps",
    Kind.SELECT: "the condition of {}",
    Kind.DIVISION: "an operand of the division {}",
    Kind.MULTIPLY: "an operand of the multiplication {}",
    Kind.FLOAT: "an operand of the floating-point operation {}",
    Kind.COUNT: "the operand of the bit count {}",
    Kind.ERASURE: "what {} leaves in the store after the last call",
    Kind.EXPLICIT: "the value that {} writes to public memory",
}
_FRAMES = 8
_SECRETS = 6
_SHORT_LINE = 80
_IN_FULL = 3  # a larger group of findings of one kind in one function shows only its first in full


def sentence(finding: Finding) -> str:
    observation = OBSERVATIONS[finding.kind].format(f"`{finding.instruction}`")
    if finding.kind is Kind.EXPLICIT and "call" in finding.instruction:
        observation = (
            f"a value that `{finding.instruction}` asserts to be public, or writes to public memory,"
        )
    return f"{observation} {'depends' if isinstance(finding, Leak) else 'may depend'} on a secret"


def finding_lines(outcome: Outcome, places: Places, *, whole: bool) -> Iterator[Line]:
    """All findings of an analysis. Unless `whole`, those that are known or alike take one line each."""
    analysis = outcome.analysis
    groups: dict[tuple[str, Kind, str], list[Finding]] = {}
    for finding in (*analysis.leaks, *analysis.suspects):
        function = places.find(finding.location, finding.function).function
        groups.setdefault((_title(finding, outcome), finding.kind, function), []).append(finding)
    for (title, kind, function), group in groups.items():
        group.sort(key=lambda finding: (finding.location.file, finding.location.at))
        copies = 0 if whole else _drop_copies(group, places)
        style = {"leak": Style.BAD, "suspect": Style.DOUBTFUL}.get(title, Style.DIM)
        shown = (
            len(group) if whole else 0 if style is Style.DIM else len(group) if len(group) <= _IN_FULL else 1
        )
        for finding in group[:shown]:
            yield from _in_full(finding, f"{title} ({kind})", style, outcome, places, whole)
            yield []
        if 0 < shown < len(group):
            yield [
                f"{count(len(group) - shown, f'more {kind} {title}')} in {function} (-m shows each in full):"
            ]
        for finding in group[shown:]:
            place = places.find(finding.location, finding.function)
            where = "" if shown else f" in {function}"
            text = (place.text or "").strip()
            source = f"  | {text}" if len(finding.instruction) < len(text) <= _SHORT_LINE else ""
            what = f"`{finding.instruction}`{where}"
            yield [f"{place}: ", (style, f"{title} ({kind}): "), what, (Style.DIM, source)]
        if copies:
            same = f"the same {'line' if len(group) == 1 else 'lines'}"
            yield [f"{count(copies, f'more {title}')} in the compiler's copies of {same} (-m shows all)"]
        if shown and (copies or shown < len(group)):
            yield []


def _drop_copies(group: list[Finding], places: Places) -> int:
    """Unrolling and inlining make many instructions of one spot in the source. Keep the first of each."""
    firsts: dict[tuple[str, ...], Finding] = {}
    for finding in group:
        firsts.setdefault(tuple(map(str, places.frames(finding.location))), finding)
    copies, group[:] = len(group) - len(firsts), firsts.values()
    return copies


def _title(finding: Finding, outcome: Outcome) -> str:
    if not isinstance(finding, Leak):
        return "suspect"
    return "expected leak" if outcome.expected else "accepted leak" if finding in outcome.accepted else "leak"


def _in_full(
    finding: Finding, title: str, style: Style, outcome: Outcome, places: Places, whole: bool
) -> Iterator[Line]:
    place, *callers = stack = places.stack(finding.call_stack)
    yield heading(place, style, title, sentence(finding))
    yield from excerpt(place, style)
    binary = f" (at byte {place.offset:#x} of {finding.location.file})" if place.offset and place.line else ""
    yield ["  in ", (Style.BOLD, place.function), binary]
    own = nearest_source(stack)
    for depth, caller in enumerate(callers, 1):
        if whole or depth < _FRAMES or depth == len(callers) or caller is own:
            link = "inlined into" if stack[depth - 1].inlined else "called from"
            yield [f"  {link} {caller.function} at {caller}"]
            yield from excerpt(caller, style) if caller is own else ()
        elif depth == _FRAMES or stack[depth - 1] is own:
            left_out = takewhile(lambda frame: frame is not own, stack[depth:-1])
            yield [(Style.DIM, f"  ({count(len(list(left_out)), 'more call')})")]
    if isinstance(finding, Leak):
        yield from _other_callers(finding, places, whole)
    if secrets := finding.secrets if whole else finding.secrets[:_SECRETS]:
        more = len(finding.secrets) - len(secrets)
        yield [
            f"  depends on: {', '.join(secrets)}",
            f" and {more:,} more" if more else "",
        ]
    if isinstance(finding, Suspect):
        yield [f"  not confirmed: {finding.reason}"]
    elif isinstance(finding, Leak):
        if finding.leftovers:
            yield [f"  left behind: {', '.join(map(leftover_text, finding.leftovers))}"]
        yield from witness_lines(finding.witness, outcome, whole=whole)
    if finding.kind is Kind.BRANCH and style is not Style.DIM:
        yield [(Style.DIM, f"  if this is public by design: {outcome.spelling.of(place_name(place))}")]


def _other_callers(leak: Leak, places: Places, whole: bool) -> Iterator[Line]:
    """Each further series of calls is shown by the first call that the reported one lacks."""
    known = {call.location for call in leak.call_stack}
    firsts = (
        next((call for call in stack if call.location not in known), stack[-1]) for stack in leak.other_stacks
    )
    others = list(dict.fromkeys(places.find(call.location, call.function) for call in firsts))
    for caller in others if whole else others[:_IN_FULL]:
        yield [f"  a secret also gets here from {caller.function} at {caller}"]
    if not whole and len(others) > _IN_FULL:
        yield [(Style.DIM, f"  ({count(len(others) - _IN_FULL, 'more such call')}; -m shows all)")]


def place_name(place: Place) -> str:
    """How the user names a place, to declassify its branches."""
    return f"{place.file}:{place.line}" if place.line else f"{place.file}:{place.offset or 0:#x}"


def leftover_text(leftover: Leftover) -> str:
    if leftover.variable is not None:
        return f"the global {leftover.variable}"
    spans, memory = leftover.addresses, f" of memory {leftover.memory}" if leftover.memory else ""
    return f"bytes {Ranges(spans[:_SECRETS])}{', …' * (len(spans) > _SECRETS)}{memory}"
