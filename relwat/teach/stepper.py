"""`--step`: walks through a recording, forwards and backwards."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterable
from itertools import islice

from relse.check import Check
from relwat.reports.terminal import Line, Style, Terminal, count
from relwat.results import Leak
from relwat.signals import handling
from relwat.teach import displays, trace
from relwat.teach.breakpoints import Breakpoints
from relwat.teach.commands import COMMANDS, parse
from relwat.teach.listing import Listings
from relwat.teach.narration import Narrator
from relwat.teach.prompt import BadCommand, ask, number
from relwat.teach.recording import Fork, Step
from relwat.teach.route import Cursor
from wat.errors import did_you_mean

_MOST_ECHOED = 50  # of the steps that one `step N` takes
_MOST_BYTES = 4096
_MOST_DEFINITIONS = 8


class _Abandoned(KeyboardInterrupt):
    """Ctrl-C within the stepper. A plain KeyboardInterrupt, which SIGTERM raises, still ends the run."""


def _abandon(number: int, frame: object) -> None:
    raise _Abandoned


class Stepper:
    """Each command is a `_do_` method. The state is always the one after the step that was shown."""

    def __init__(
        self, narrator: Narrator, listings: Listings, breakpoints: Breakpoints, out: Terminal
    ) -> None:
        self._narrator, self._listings, self._breakpoints, self._out = narrator, listings, breakpoints, out
        self._cursor = Cursor(narrator.recording)
        self._words = ["step"]  # the last command
        self._over = self._for_good = False

    def run(self) -> bool:
        """Take commands until the user is done with this run, and say whether to stop at the next."""
        self._out.show(
            [[(Style.BOLD, self._narrator.recording.title), "; `help` lists the commands"], trace.COLUMNS]
        )
        self._show()
        with handling(_abandon, signal.SIGINT):
            while not self._over:
                self._take_command()
        return not self._for_good

    def _take_command(self) -> None:
        """Ctrl-C drops what is typed or stops what is running, and leaves the step as it was."""
        trail, step = self._cursor.trail, self._cursor.step
        try:
            line = ask(self._out)
            self._words = ["quit"] if line is None else line.split() or self._words
            name, args = parse(self._words)
            getattr(self, f"_do_{name}")(*args)
        except BadCommand as complaint:
            self._out.show([[(Style.DOUBTFUL, str(complaint))]])
        except _Abandoned:
            self._cursor.choose(trail, step.number)
            self._out.show(
                [[], [(Style.DOUBTFUL, f"still at step {step.number}; `quit` leaves the stepper")]]
            )

    def _show(self, since: Step | None = None) -> None:
        """Show the present step, and how it lies to the one before."""
        cursor, step = self._cursor, self._cursor.step
        lines: list[Line] = []
        if since and step.trail is not since.trail:
            lines.append(trace.path_heading(step.trail))
        lines += trace.step_lines(step, self._narrator)
        if others := [
            f"`path {fork.other.number}`" for fork in step.each(Fork) if fork.other is not cursor.trail
        ]:
            lines.append([(Style.DIM, f"{'':14}to take the other side: {' or '.join(others)}")])
        if not cursor.upcoming and not cursor.trail.end:
            lines += trace.stop_lines(self._narrator.recording)
        elif cursor.upcoming:
            lines += trace.gap_lines(cursor.upcoming.number - step.number - 1)
        self._out.show(lines)

    def _say(self, lines: Iterable[Line]) -> None:
        self._out.show(lines)
        definitions = self._narrator.notation.definitions(_MOST_DEFINITIONS)
        self._out.show(["  ", (Style.DIM, "where "), definition] for definition in definitions)

    def _run_until(self, arrived: Callable[[Step], object]) -> bool:
        """Go forward to such a step or to a breakpoint. If there is neither, stay."""
        cursor = self._cursor
        trail, start = cursor.trail, cursor.step
        for step in cursor.onward():
            hit = cursor.upcoming and self._breakpoints.before(cursor.upcoming, self._narrator.captions)
            if hit or arrived(step):
                self._show(start)
                if hit:
                    self._out.show([[(Style.BOLD, hit)]])
                return True
        cursor.choose(trail, start.number)
        return False

    def _seek(self, kind: type, name: str) -> None:
        if not self._run_until(lambda step: step.events and step.each(kind)):
            raise BadCommand(f"there is no further {name}")

    # Moving

    def _do_step(self, steps: str = "1") -> None:
        start = last = self._cursor.step
        wanted = number(steps, least=1)
        for step in islice(self._cursor.onward(), wanted):
            if wanted <= _MOST_ECHOED:
                self._show(last)
            last = step
        if last is start:
            raise BadCommand("this is the last step; `done` goes on with the script")
        if wanted > _MOST_ECHOED:
            self._show(start)

    def _do_back(self, steps: str = "1") -> None:
        start = self._cursor.step
        self._cursor.back(number(steps, least=1))
        if self._cursor.step is start:
            raise BadCommand("this is the first step")
        self._show(start)

    def _do_next(self) -> None:
        cursor = self._cursor
        depth = cursor.step.after.top.depth
        if not cursor.upcoming:
            self._do_step()
        else:
            self._run_until(lambda step: step.after.top.depth <= depth or not cursor.upcoming)

    def _do_continue(self) -> None:
        self._over = not self._run_until(lambda step: False)

    def _do_check(self) -> None:
        self._seek(Check, "check")

    def _do_leak(self) -> None:
        self._seek(Leak, "leak")

    def _do_fork(self) -> None:
        self._seek(Fork, "fork")

    def _do_path(self, wanted: str | None = None) -> None:
        cursor, start = self._cursor, self._cursor.step
        if wanted is None:
            return self._say(displays.path_lines(self._narrator, cursor.trail))
        trails = {trail.number: trail for trail in self._narrator.recording.trails}
        if not (trail := trails.get(number(wanted))):
            raise BadCommand(f"no path {wanted} was recorded; `path` lists the paths")
        # Going back to the side that kept its number leads to where the two parted.
        child = cursor.trail
        while child.parent and child.parent is not trail:
            child = child.parent
        cursor.choose(trail, child.first if child.parent else trail.first)
        return self._show(start)

    def _do_goto(self, wanted: str) -> None:
        start = self._cursor.step
        self._cursor.choose(self._cursor.trail, number(wanted))
        self._show(start)

    def _do_done(self) -> None:
        self._over = True

    def _do_quit(self) -> None:
        self._over = self._for_good = True

    # Breakpoints

    def _do_break(self, where: str | None = None) -> None:
        if where is None:
            return self._out.show([text] for text in self._breakpoints.listed())
        steps = self._breakpoints.add(where, self._narrator)
        return self._out.show([[f"breakpoint at {where}: {count(steps, 'stop')} in this run"]])

    def _do_delete(self, where: str | None = None) -> None:
        self._breakpoints.delete(where)

    # Looking

    def _do_print(self, what: str = "state") -> None:
        narrator, step = self._narrator, self._cursor.step
        part = {"st": "stack", "lv": "locals"}.get(what, what)
        if part in ("state", *displays.PARTS):
            return self._say(
                displays.state_lines(narrator, step, displays.PARTS if part == "state" else [part])
            )
        if term := narrator.notation.named(what.rstrip("′'")):
            return self._say([["  ", narrator.notation.text(term), " = ", narrator.notation.unfolded(term)]])
        if symbol := displays.symbol_lines(narrator, step, what.rstrip("′'")):
            return self._say(symbol)
        locals = narrator.locals(step)
        variables = {str(index): local for index, local in enumerate(locals)}
        variables |= {variable.name: variable for variable in (*narrator.globals(step), *locals)}
        if not (variable := variables.get(what) or variables.get(f"${what}")):
            known = [*variables, *narrator.recording.symbols, *displays.PARTS]
            raise BadCommand(f"nothing is called `{what}` here{did_you_mean(what, known)}")
        return self._say([["  ", displays.binding(narrator, variable)]])

    def _do_memory(self, address: str, length: str = "16", index: str = "0") -> None:
        step = self._cursor.step
        memories = step.after.top.code.function.instance.memories
        if number(index) >= len(memories):
            raise BadCommand(f"this module has no memory {index}")
        span = number(address), min(number(length, least=1), _MOST_BYTES)
        self._say(displays.memory_lines(self._narrator, step, memories[number(index)], *span))

    def _do_list(self) -> None:
        spot = self._listings.spot(self._narrator.captions.of(self._cursor.step).location)
        self._out.show(displays.source_lines(spot))

    def _do_where(self) -> None:
        step = self._cursor.step
        place = self._narrator.captions.of(step).place
        self._out.show(
            [[f"  step {step.number} of path {self._cursor.trail.number}, in {place.function} at {place}"]]
        )
        self._out.show([f"  called from {call}"] for call in self._narrator.calls(step.before))

    def _do_help(self) -> None:
        for name, short, usage, meaning in COMMANDS:
            self._out.show([["  ", f"{short:3}", (Style.BOLD, f"{f'{name} {usage}':18}"), f" {meaning}"]])
