"""What the last attempt amounts to: the verdict, its reason, the notes and the statistics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from relse.attempt import Attempt
from relse.events import Settled
from relse.ranges import Ranges
from relse.results import Analysis, Stats, Suspect, Verdict
from relse.witness import BLANK_WORDS

_SWITCHES = {"select": "-S", "division": "--observe division"}


def conclude(attempt: Attempt, entry: str, stopped: str | None, answered_by: Mapping[str, int]) -> Analysis:
    """`stopped` says why the attempt did not get to its end."""
    leaks = attempt.all_leaks
    # Only an attempt that has covered everything clears the suspects of those before it.
    doubted = attempt.all_suspects if stopped or attempt.gaps else attempt.suspects
    suspects = tuple(suspect for site, suspect in doubted.items() if site not in leaks)
    reason = _doubt(attempt, stopped, suspects)
    complete = reason is None
    if complete and not leaks and not attempt.returns:
        trap = next(iter(attempt.traps), None)
        reason = f"every path traps, as at {trap}; check the arguments" if trap else "no path returns"
        complete = False
    verdict = Verdict.LEAK if leaks else Verdict.UNKNOWN if reason else Verdict.VERIFIED
    notes = list(_notes(attempt, verdict))
    if any(secret.startswith(BLANK_WORDS) for leak in leaks.values() for secret in leak.secrets):
        notes.append(
            "a leak comes from blank bytes, which count as secret; "
            "if they are not, cover them with a `public` range or use --blank public or --blank zero"
        )
    return Analysis(
        entry=entry,
        verdict=verdict,
        reason=reason,
        complete=complete,
        leaks=tuple(leaks[site] for site in sorted(leaks, key=lambda site: (site.file, site.at))),
        suspects=suspects,
        notes=tuple(notes),
        loops=tuple(attempt.loops.values()),
        stats=_stats(attempt, answered_by),
        _reached=next((tuple(Ranges(m.reached)) for m in attempt.memories.values() if m.index == 0), ()),
    )


def _doubt(attempt: Attempt, stopped: str | None, suspects: tuple[Suspect, ...]) -> str | None:
    causes = [f"{suspect.location}: a suspect is left: {suspect.reason}" for suspect in suspects[:1]]
    causes += [*attempt.gaps[:1], *filter(None, [stopped])]
    return "; and ".join(causes) or None


def _notes(attempt: Attempt, verdict: Verdict) -> Iterator[str]:
    if verdict is Verdict.VERIFIED and not attempt.touched:
        yield "the run never touched a secret, so this proof says little; check the policy and the arguments"
    for kind, sites in attempt.unobserved.items() if attempt.touched else ():
        others = f" and {len(sites) - 1} more" if len(sites) > 1 else ""
        yield f"a secret reaches the {kind} at {next(iter(sites))}{others}; {_SWITCHES[kind]} checks that too"
    for initial in attempt.memories.values():
        if initial.narrowed:
            yield (
                f"bytes {initial.narrowed} of memory {initial.index} are in a `public` range but already "
                "written, which narrows it: only their contents were analysed"
            )
    if attempt.traps and attempt.returns:
        yield f"some inputs trap, which ends their run, as at {next(iter(attempt.traps))}"
    yield from attempt.notes


def _stats(attempt: Attempt, answered_by: Mapping[str, int]) -> Stats:
    settled = attempt.settled.copy()
    settled[Settled.CONCRETE] += attempt.concrete_checks
    summarised = sum(loop.summarised for loop in attempt.loops.values())
    return Stats(
        seconds=attempt.guard.elapsed,
        steps=attempt.steps,
        paths=attempt.paths,
        checks=settled.total(),
        queries=attempt.oracle.queries,
        loops_summarised=summarised,
        loops_unrolled=len(attempt.loops) - summarised,
        settled_by={str(step): settled[step] for step in Settled if settled[step]},
        answered_by=dict(answered_by),
    )
