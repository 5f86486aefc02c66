"""What the stepper prints on request: parts of the state, memory, source and the paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from interp.memory import Memory
from relse.terms import Form, Term, is_secret, subterms
from relse.terms.intervals import static_bounds
from relse.terms.printer import show
from relwat.reports.terminal import Line, Style, count, printable
from relwat.results import Leak
from relwat.teach.frames import Traced
from relwat.teach.listing import Spot
from relwat.teach.narration import NamedValue, Narrator
from relwat.teach.recording import End, Step, Trail

PARTS = ("es", "stack", "locals", "globals", "pc")

_MOST_VARIABLES = 16  # of each kind, when the whole state is shown
_MOST_PATHS = 200
_MOST_FACTS = 12
_AROUND = 5  # rows of source
_ROW_BYTES = 8


def state_lines(narrator: Narrator, step: Step, parts: Sequence[str]) -> Iterator[Line]:
    """The state after a step."""
    most = _MOST_VARIABLES if len(parts) > 1 else None
    for part in parts:
        if part == "es":
            texts = [_instructions(narrator, step)]
        elif part == "stack":
            texts = [" ".join(map(narrator.pair, step.after.top.stack)) or "empty"]
        elif part == "pc":
            texts = narrator.facts(step.after, most or 1000) or ["true"]
        else:
            variables = narrator.locals(step) if part == "locals" else narrator.globals(step)
            texts = [binding(narrator, variable) for variable in variables[:most]]
            if len(texts) < len(variables):
                texts.append(f"({len(variables) - len(texts):,} more; `print {part}` shows all)")
        for index, text in enumerate(texts or ([] if most else ["none"])):
            yield ["  ", (Style.MARGIN, f"{'' if index else part:9}"), text]


def binding(narrator: Narrator, variable: NamedValue) -> str:
    return f"{variable.name} = {narrator.pair(variable.traced)}"


def symbol_lines(narrator: Narrator, step: Step, name: str) -> list[Line]:
    """What a path knows of the input with that name. There are no lines if there is no such input."""
    notation, condition = narrator.notation, step.after.condition
    symbol = narrator.recording.symbols.get(name) or _input_named(name, step)
    if not (symbol and condition):
        return []
    value = symbol.value
    low, high = condition.bounds(value) if type(value) is Term else static_bounds(value)
    kind = f"a {'secret' if is_secret(value) else 'public'} {symbol.type or 'input'}"
    extent = show(low) if low == high else f"from {show(low)} to {show(high)}"
    lines: list[Line] = [[f"  {name} = {narrator.pair(symbol)}: {kind}, {extent} on this path"]]
    facts = condition.facts(condition.slice(value)) if type(value) is Term else ()
    return lines + [
        ["  ", (Style.MARGIN, "given "), notation.condition(fact)] for fact in facts[-_MOST_FACTS:]
    ]


def _input_named(name: str, step: Step) -> Traced | None:
    """The youngest input with that label in the state, such as the round `k` of a loop."""
    top, condition = step.after.top, step.after.condition
    values = [
        *(traced.value for traced in (*top.stack, *top.locals.all())),
        *(condition.facts() if condition else ()),
    ]
    inputs = [term for term in subterms(values) if term.form is Form.INPUT and not term.args]
    return next((Traced(term) for term in reversed(inputs) if term.data.label == name), None)


def _instructions(narrator: Narrator, step: Step) -> str:
    top = step.after.top
    if step.each(End):
        return "none"
    ops = top.code.ops[top.pc : top.pc + 4]
    more = ["…"] * (top.pc + len(ops) < len(top.code.ops))
    return "; ".join(
        [narrator.captions.at(top.code, op).instruction for op in ops if op.rule.name != "repeat"] + more
    )


def memory_lines(narrator: Narrator, step: Step, memory: Memory, start: int, length: int) -> Iterator[Line]:
    """Constant bytes in rows, and each other byte on a line of its own."""
    read = step.after.memories.reader()
    rows: list[tuple[int, list[int] | str]] = []
    for address in range(start, start + length):
        byte = read(memory, address)
        if byte is None:
            rows.append((address, "beyond the end of the memory"))
            break
        last = rows[-1][1] if rows else None
        if type(byte) is not int:
            rows.append((address, narrator.notation.pair(byte)))
        elif isinstance(last, list) and len(last) < _ROW_BYTES:
            last.append(byte)
        else:
            rows.append((address, [byte]))
    for address, row in rows:
        yield [
            "  ",
            (Style.MARGIN, f"{show(address):8} "),
            row if isinstance(row, str) else bytes(row).hex(" "),
        ]


def source_lines(spot: Spot) -> Iterator[Line]:
    first = max(spot.row - _AROUND, 0)
    for number, (label, text, _) in enumerate(spot.listing.rows(first, spot.row + _AROUND + 1), first):
        yield [(Style.MARGIN, f"{label:>7} | "), text]
        if number == spot.row:
            mark = "^" * max(spot.stop - spot.start, 1)
            yield [(Style.MARGIN, f"{'':7} | "), " " * spot.start, (Style.BOLD, mark)]


def path_lines(narrator: Narrator, current: Trail) -> Iterator[Line]:
    trails = sorted(narrator.recording.trails, key=lambda trail: trail.number)
    for trail in trails[:_MOST_PATHS]:
        facts = []
        if trail.parent:
            condition = narrator.notation.condition(trail.condition)
            facts.append(f"from step {trail.first} of path {trail.parent.number} with {condition}")
        if leaks := [str(step.number) for step in trail.steps if step.events and step.each(Leak)]:
            facts.append(f"leaks at step {', '.join(leaks)}")
        facts.append(printable(trail.end or "not recorded to its end"))
        yield ["* " if trail is current else "  ", (Style.BOLD, f"path {trail.number}: "), "; ".join(facts)]
    if len(trails) > _MOST_PATHS:
        yield [f"  ({count(len(trails) - _MOST_PATHS, 'more path')})"]
