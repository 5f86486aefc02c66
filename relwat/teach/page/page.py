"""Collects the runs of a session, and fits them into one page."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import Any

from relse.results import Verdict
from relwat.places import Places
from relwat.report import Outcome, Report
from relwat.reports.findings import sentence
from relwat.reports.terminal import count
from relwat.reports.witnesses import witness_rows
from relwat.results import Analysis, Finding, Leak, Suspect
from relwat.teach.listing import Listings
from relwat.teach.narration import Narrator
from relwat.teach.notation import clip
from relwat.teach.page.document import document
from relwat.teach.page.excerpts import Excerpts
from relwat.teach.page.films import Film, film_of, witness_film
from relwat.teach.page.witness import replay
from relwat.teach.recording import Recording
from relwat.teach.subject import Subject

MOST_BYTES = 4_900_000
MOST_SLIDES = 2500  # in a film of one run
_MOST_IN_ALL = 20_000  # After so many slides, an analysis gets few.
_FEW_SLIDES, _FEW_WITNESSES = 100, 10
_WITNESS_SLIDES = 2000  # for all the leaks of an analysis
_WITNESS_SECONDS = 20
_MOST_RUNS = 100  # and as many again for those that are not verified
_MOST_FINDINGS = 200
_LONGEST = 400  # characters of a note
_MOST_NOTES = 10


@dataclass
class _Chapter:
    about: dict[str, Any]
    attempts: list[Film] = field(default_factory=list)
    findings: list[tuple[dict[str, Any], Film | None]] = field(default_factory=list)

    @property
    def films(self) -> list[Film]:
        return [film for film in (*self.attempts, *(film for _, film in self.findings)) if film]

    def data(self) -> dict[str, Any]:
        findings = [about | {"film": film.data() if film else None} for about, film in self.findings]
        return self.about | {"attempts": [film.data() for film in self.attempts], "findings": findings}


class Page:
    def __init__(self, places: Places) -> None:
        self._places = places
        self._listings = Listings(places)
        self._runs: list[_Chapter] = []
        self._slides = 0
        self._left_out = 0  # runs

    def admit_invocation(self) -> bool:
        """Whether there is room for one more. Half of the room is kept for analyses."""
        admitted = self._slides < _MOST_IN_ALL // 2 and len(self._runs) < _MOST_RUNS // 2
        self._left_out += not admitted
        return admitted

    def has_room(self, outcome: Outcome) -> bool:
        return len(self._runs) < _MOST_RUNS * (1 if outcome.analysis.verdict is Verdict.VERIFIED else 2)

    def add_invocation(self, recording: Recording) -> None:
        film = film_of(Narrator(recording, self._places), Excerpts(self._listings, ()), MOST_SLIDES + 1)
        self._runs.append(_Chapter({"title": recording.title, "verdict": None, "notes": []}, [film]))
        self._slides += len(film)

    def add_analysis(self, subject: Subject, recordings: list[Recording]) -> None:
        if not self.has_room(subject.outcome):
            self._left_out += 1
            return
        told, crowded = subject.outcome.analysis, self._slides > _MOST_IN_ALL
        findings, words = (_findings(analysis) for analysis in (subject.analysis, told))
        notes = [clip(note, _LONGEST) for note in (told.reason, *told.notes[:_MOST_NOTES]) if note]
        if (more := len(told.leaks) + len(told.suspects) - len(findings)) > 0:
            notes.append(f"{count(more, 'more finding is', 'more findings are')} only in the report.")
        run = _Chapter({"title": subject.title, "verdict": told.verdict.value, "notes": notes})
        self._runs.append(run)
        excerpts = Excerpts(self._listings, findings)
        share = (_FEW_SLIDES if crowded else _WITNESS_SLIDES) // max(len(told.leaks), 1)
        deadline = time.monotonic() + _WITNESS_SECONDS
        for finding, worded in zip(findings, words, strict=True):
            film = None
            wanted = not told.interrupted and not (crowded and len(run.findings) >= _FEW_WITNESSES)
            if isinstance(finding, Leak) and wanted:
                runs = replay(subject, finding.witness, min(max(share, 8), MOST_SLIDES // 5), deadline)
                film = runs and witness_film(Narrator(runs[0], self._places), runs[1], finding, excerpts)
            about = self._finding(worded, subject.outcome) | {"source": excerpts.at(finding.location)}
            run.findings.append((about, film))
        for recording in recordings:
            quota = (_FEW_SLIDES if crowded else MOST_SLIDES) // len(recordings)
            run.attempts.append(film_of(Narrator(recording, self._places), excerpts, quota))
        self._slides += sum(map(len, run.films))

    def _finding(self, finding: Finding, outcome: Outcome) -> dict[str, Any]:
        place = self._places.find(finding.location, finding.function)
        about: dict[str, Any] = {
            "tone": "suspect",
            "kind": finding.kind.value,
            "where": f"line {place.line}" if place.line else hex(finding.location.at),
            "sentence": clip(f"{place}: {sentence(finding)}".replace("`", ""), _LONGEST),
            "secrets": clip(", ".join(finding.secrets)),
            "reason": clip(finding.reason, _LONGEST) if isinstance(finding, Suspect) else None,
        }
        if isinstance(finding, Leak):
            rows, omitted = witness_rows(finding.witness, outcome, whole=False)
            inputs = [[clip(label, 60), left, right] for label, left, right in rows]
            about |= {"tone": "leak", "inputs": inputs, "more": omitted}
        return about

    def html(self, report: Report) -> str:
        """The page. While it is too large, the longest films are halved; and then the last runs go."""
        notes = [clip(str(error), _LONGEST) for error in report.errors[:_MOST_NOTES]]
        while True:
            omitted = [f"{count(self._left_out, 'more run is', 'more runs are')} left out."] * bool(
                self._left_out
            )
            text = document({"runs": [run.data() for run in self._runs], "notes": notes + omitted})
            if len(text.encode()) <= MOST_BYTES:
                return text
            films = [film for run in self._runs for film in run.films]
            if (longest := max(map(len, films), default=0)) > 4:
                for film in films:
                    film.cut(longest // 2)
            else:
                self._runs.sort(key=lambda run: run.about["verdict"] != Verdict.LEAK)
                self._left_out += len(self._runs) - len(self._runs) // 2
                del self._runs[len(self._runs) // 2 :]


def _findings(analysis: Analysis) -> list[Finding]:
    return [*analysis.leaks, *analysis.suspects][:_MOST_FINDINGS]
