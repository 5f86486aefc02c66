"""A film is what the page can step through: a tree of paths, each with its slides."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from relwat.reports.findings import OBSERVATIONS
from relwat.reports.terminal import count
from relwat.results import Leak
from relwat.teach.narration import Narrator
from relwat.teach.notation import clip
from relwat.teach.page.excerpts import Excerpts
from relwat.teach.page.selection import select
from relwat.teach.page.slides import Slide, Slides
from relwat.teach.recording import Recording, Step, Trail
from relwat.teach.remarks import Remark, Tone, observed
from relwat.teach.trace import stop_sentence


@dataclass
class Film:
    paths: list[tuple[dict[str, Any], list[tuple[int, Slide]]]]  # each slide with its rank
    total: int  # steps, shown or not
    kept: str  # which steps are shown, if not all
    notes: list[str]

    def __len__(self) -> int:
        return sum(len(slides) for _, slides in self.paths)

    def cut(self, length: int) -> None:
        """Keep the so many slides that matter most."""
        self.paths = [(path, [item for item in slides if item[0] < length]) for path, slides in self.paths]

    def data(self) -> dict[str, Any]:
        omitted = [f"{len(self):,} of {count(self.total, 'step')} are shown: {self.kept}."] * (
            len(self) < self.total
        )
        paths = [path | {"slides": [slide for _, slide in slides]} for path, slides in self.paths]
        return {"paths": paths, "notes": omitted + self.notes}


def film_of(narrator: Narrator, excerpts: Excerpts, quota: int) -> Film:
    recording = narrator.recording
    trails, ranks = select(recording, quota)
    steps = {trail: [step for step in trail.steps if step in ranks] for trail in trails}
    slides = Slides(narrator, excerpts, [step for kept in steps.values() for step in kept])
    paths = [
        (_path(trail, narrator), [(ranks[step], slides.of(step)) for step in steps[trail]])
        for trail in trails
    ]
    notes = [stop_sentence(recording)] if recording.stopped else []
    if (others := len(set(recording.trails).difference(trails))) > 0:
        notes.append(f"{count(others, 'more path is', 'more paths are')} left out.")
    leaks = any(step.each(Leak) for step in ranks)
    return Film(
        paths, recording.total, f"those {'around each leak, and ' * leaks}at the ends of each path", notes
    )


def _path(trail: Trail, narrator: Narrator) -> dict[str, Any]:
    condition = clip(narrator.notation.condition(trail.condition), 60) if trail.parent else None
    narrator.notation.definitions(0)
    return {
        "number": trail.number,
        "parent": trail.parent.number if trail.parent else None,
        "first": trail.first,
        "last": trail.first + trail.length - 1,
        "condition": condition,
        "end": clip(trail.end or "not recorded further"),
    }


def witness_film(narrator: Narrator, right: Recording, leak: Leak, excerpts: Excerpts) -> Film:
    """The two runs in step, up to the instruction that tells them apart."""
    pairs: list[tuple[Step, Step]] = list(zip(narrator.recording, right, strict=False))
    slides = Slides(narrator, excerpts, [step for pair in reversed(pairs) for step in pair])
    ranked = [(len(pairs) - 1 - i, slides.of(*pair)) for i, pair in enumerate(pairs)]
    last, total = ranked[-1][1], leak.witness.steps + 2
    if last["number"] == total - 1:
        runs = ("left run", leak.witness.left, pairs[-1][0]), ("right run", leak.witness.right, pairs[-1][1])
        rows = [(name, observed(run) + _trap(step)) for name, run, step in runs]
        what = OBSERVATIONS[leak.kind].format(leak.instruction)
        remark = Remark(Tone.LEAK, "the runs part", f"they differ in {what}", rows)
        last |= {"remarks": [remark._asdict()], "leak": True}
    path = _path(narrator.recording.root, narrator) | {"first": 0, "end": "the runs part"}
    return Film([(path, ranked)], total, "the last before the runs part", [])


def _trap(step: Step) -> str:
    end = step.trail.end
    return f", {end}" if end and end != "returned" else ""
