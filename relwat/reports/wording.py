"""Puts the typed conclusion of an analysis into words. This is the only place that does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from relse import results as typed
from relse.options import Kind
from relse.problem import Missing
from relse.ranges import Ranges
from relse.results import Alarm, Conclusion, Doubt, Note, Source, Supplier, Unconfirmed
from relwat.debug.names import readable
from relwat.outcomes import Spelling
from relwat.places import Places
from relwat.reports.assumptions import assumptions, unused
from relwat.reports.findings import place_name
from relwat.reports.terminal import count
from relwat.results import Analysis, Leak, Suspect
from relwat.script.stubs import Mark
from wat.errors import WasmError
from wat.script import Assume
from wat.source import Location

_SWITCHES = {Kind.SELECT: "-S", Kind.DIVISION: "--observe division"}
_MOST_RANGES = 6


class Wording:
    """A subclass can give places and secrets the names that its user knows."""

    def __init__(self, places: Places | None = None, spelling: Spelling = Spelling.CLAUSE) -> None:
        self.places, self.spelling = places or Places(), spelling

    def analysis(self, entry: str, conclusion: Conclusion, clauses: Sequence[Assume] = ()) -> Analysis:
        notes = [*map(self.note, conclusion.notes), *unused(conclusion.premises, self.spelling)]
        if any(source.supplier is Supplier.BLANK for leak in conclusion.leaks for source in leak.sources):
            notes.append(
                "a leak comes from blank bytes, which count as secret; "
                "if they are not, cover them with a `public` range or use --blank public or --blank zero"
            )
        return Analysis(
            entry=entry,
            verdict=conclusion.verdict,
            reason="; and ".join(map(self.doubt, _first_of_each_sort(conclusion.doubts))) or None,
            complete=conclusion.complete,
            leaks=tuple(map(self.leak, conclusion.leaks)),
            suspects=tuple(map(self.suspect, conclusion.suspects)),
            notes=tuple(dict.fromkeys(notes)),
            loops=conclusion.loops,
            stats=conclusion.stats,
            interrupted=typed.Interrupted() in conclusion.doubts,
            assumes=assumptions(conclusion.premises, clauses, self.place),
        )

    def error(self, conclusion: Conclusion) -> WasmError | None:
        """The mistake in the input that an analysis has come upon, if it has."""
        errors = (self.misuse(doubt) for doubt in conclusion.doubts if isinstance(doubt, typed.BadRange))
        return next(filter(None, errors), None)

    def misuse(self, gap: typed.BadRange) -> WasmError | None:
        """A wrong range in a mark is the user's mistake. One that a stub is given is only a doubt."""
        return WasmError(self.gap(gap), gap.location) if isinstance(gap.function, Mark) else None

    def leak(self, alarm: Alarm) -> Leak:
        assert alarm.witness
        return Leak(
            **self._finding(alarm),
            witness=alarm.witness,
            leftovers=alarm.leftovers,
            other_stacks=alarm.other_stacks,
        )

    def suspect(self, alarm: Alarm) -> Suspect:
        assert alarm.unconfirmed
        return Suspect(**self._finding(alarm), reason=self.unconfirmed(alarm.unconfirmed))

    def _finding(self, alarm: Alarm) -> dict[str, Any]:
        copied = ("kind", "instruction", "function", "location", "instruction_index", "call_stack")
        secrets = tuple(dict.fromkeys(words for source in alarm.sources for words in self.source(source)))
        return {name: getattr(alarm, name) for name in copied} | {"secrets": secrets}

    def place(self, location: Location) -> str:
        return str(self.places.find(location))

    def source(self, source: Source) -> Iterator[str]:
        where = str(Ranges(source.addresses[:_MOST_RANGES])) + ", …" * (len(source.addresses) > _MOST_RANGES)
        where += f" of memory {source.memory}" if source.memory else ""
        yield {
            Supplier.ARGUMENT: f"argument {source.name}",
            Supplier.RESULT: f"a result of {source.name}",
            Supplier.LOOP: f"what a loop leaves in {source.name}",
            Supplier.RANGE: f"secret bytes {where}",
            Supplier.BLANK: f"blank bytes {where}, which count as secret because no range covers them",
            Supplier.PRIMITIVE: f"bytes {where} from {source.name}",
        }[source.supplier]

    def unconfirmed(self, why: Unconfirmed) -> str:
        match why:
            case typed.WeakInvariant(loop):
                return (
                    f"the invariant of the loop at {self.place(loop)} allows a difference that no replay "
                    "showed"
                )
            case typed.SolverGaveUp(answer):
                return f"the solver gave up ({answer}); try --solver or --timeout"
            case typed.NotReplayed(floats):
                cause = "; the solver does not know how floats round" if floats else ""
                return f"the solver's inputs showed no difference when they were replayed{cause}"
        return (
            "a secret reaches it, but no run that was tried shows a difference, and its term is too large "
            "to solve"
        )

    def doubt(self, doubt: Doubt) -> str:
        match doubt:
            case typed.Gap(location):
                return f"{self.place(location)}: {self.gap(doubt)}" if location else self.gap(doubt)
            case typed.SuspectLeft(location, why):
                return f"{self.place(location)}: a suspect is left: {self.unconfirmed(why)}"
            case typed.Contradictory():
                return "the assumptions are contradictory, so there is no run to check"
            case typed.NoReturn(trap, certain=True):
                return (
                    f"every path traps, as at {self.trap(trap)}; check the arguments"
                    if trap
                    else "no path returns"
                )
            case typed.NoReturn(trap):
                some = f", and some trap, as at {self.trap(trap)}" if trap else ""
                return f"no run that was tried returns{some}; check the arguments and the assumptions"
            case typed.TimeLimit(seconds):
                return f"the time limit of {seconds:g} s was reached; raise --timeout, or narrow the inputs"
            case typed.MemoryLimit(size):
                return (
                    f"the memory limit of {size} MiB was reached; raise --memory-limit, or narrow the inputs"
                )
            case typed.OutOfMemory():
                return "the analysis ran out of memory; narrow the inputs"
            case typed.Hotspot(_, _, suspect, share) if suspect:
                cure = (
                    "if it is a branch that is public by design, add "
                    f"{self.spelling.of(place_name(self.places.find(suspect)))}"
                )
                return f"{share:.0%} of the time went into the suspect at {self.place(suspect)}; {cure}"
            case typed.Hotspot(function, loop, _, share) if loop:
                where = f"the loop at {self.place(loop)} in {readable(function)}"
                return (
                    f"{share:.0%} of the time went into {where}; "
                    "fix or bound the inputs that drive it, or try --one-run"
                )
            case typed.Hotspot(function, _, _, share):
                return (
                    f"{share:.0%} of the time went into {readable(function)}; "
                    "fix its public inputs, or try --one-run"
                )
            case typed.OneRunShowed(leaks, complete):
                found = count(leaks, "leak") if leaks else "no leak"
                return (
                    f"one run, as with --one-run, showed {found}{'' if complete else ' but was not settled'}"
                )
        return "the analysis was interrupted"

    def gap(self, gap: typed.Gap) -> str:
        match gap:
            case typed.Unmodelled(_, Missing() as missing):
                return missing.complaint
            case typed.Unmodelled(_, function):
                return (
                    f"the host function {function.name} may do anything; replace it with a stub or a module"
                )
            case typed.HandedSecret(_, function):
                return f"the host function {function.name} is handed a secret, and may leak it"
            case typed.BadRange(_, function, address, length, size):
                has = "there is no memory" if size is None else f"the memory has {size:,} bytes"
                return (
                    f"{function.name} can be given {count(length, 'byte')} at address {address}, but {has}; "
                    "check the address, and bound the length"
                )
            case typed.Fenced(_, address):
                return f"the code accesses address {address}, which the set-up keeps for itself"
            case typed.Exhausted(_, error):
                return error.message + "; bound the input that drives it" * (error.phase != "deadlock")
            case typed.TooManyValues(_, most):
                return f"an operand has over {most} possible values; bound it with an assumption"
            case typed.LostPairs():
                return "after this leak, only runs that agree on the operand were followed"
        return "an operand's term is too large to follow; narrow the inputs"

    def trap(self, trap: typed.Trapped) -> str:
        return f"{self.place(trap.location)}: {trap.message}"

    def note(self, note: Note) -> str:
        match note:
            case typed.Unread(sources):
                return (
                    "the code has never read "
                    f"{', '.join(words for one in sources for words in self.source(one))}"
                )
            case typed.Unobserved(kind, (first, *others)):
                more = f" and {len(others)} more" if others else ""
                return (
                    f"a secret reaches the {kind} at {self.place(first)}{more}; "
                    f"{_SWITCHES[kind]} checks that too"
                )
            case typed.Narrowed(memory, addresses):
                return (
                    f"bytes {Ranges(addresses)} of memory {memory} are in a `public` range but already "
                    "written, which narrows it: only their contents were analysed"
                )
            case typed.Trapped(certain=True):
                return f"some inputs trap, which ends their run, as at {self.trap(note)}"
            case typed.Trapped():
                return f"a trap could not be ruled out, which would only end its run, at {self.trap(note)}"
            case typed.Trusted(stub):
                return f"the stub {stub} is handed a secret, and is trusted not to leak it"
        return "the run never touched a secret, so this proof says little; check the policy and the arguments"


def _first_of_each_sort(doubts: tuple[Doubt, ...]) -> list[Doubt]:
    firsts: dict[type, Doubt] = {}
    for doubt in doubts:
        firsts.setdefault(typed.Gap if isinstance(doubt, typed.Gap) else type(doubt), doubt)
    return list(firsts.values())
