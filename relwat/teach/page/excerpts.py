"""The source that the page shows with a step, with the leaks marked in it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from relwat.results import Finding, Leak
from relwat.teach.listing import Listings, Spot
from wat.source import Location

_CHUNK = 16  # rows; steps share the chunks that they both show
_AROUND = 2  # chunks on each side, in a long listing
_SHORT = 400  # rows of a listing that is shown whole


class Excerpts:
    def __init__(self, listings: Listings, findings: Iterable[Finding]) -> None:
        self._listings = listings
        self._marks: dict[tuple[object, int], list[dict[str, Any]]] = {}
        self._chunks: dict[tuple[object, int], dict[str, Any]] = {}
        self._excerpts: dict[Spot, dict[str, Any]] = {}
        for finding in findings:
            listing, row, start, stop = listings.spot(finding.location)
            tone = "leak" if isinstance(finding, Leak) else "suspect"
            mark = {"start": start, "stop": stop, "tone": tone, "kind": finding.kind.value}
            self._marks.setdefault((listing, row), []).append(mark)

    def at(self, location: Location) -> dict[str, Any]:
        spot = listing, row, start, stop = self._listings.spot(location)
        if spot not in self._excerpts:
            numbers = range(-(-listing.length // _CHUNK))
            if listing.length > _SHORT:
                numbers = numbers[max(row // _CHUNK - _AROUND, 0) : row // _CHUNK + _AROUND + 1]
            self._excerpts[spot] = {
                "title": listing.title,
                "chunks": [self._chunk(spot, number) for number in numbers],
                "more": [numbers[0] > 0, numbers.stop * _CHUNK < listing.length],
                "row": row - numbers[0] * _CHUNK,
                "start": start,
                "stop": stop,
            }
        return self._excerpts[spot]

    def _chunk(self, spot: Spot, number: int) -> dict[str, Any]:
        listing, first = spot.listing, number * _CHUNK
        if (listing, number) not in self._chunks:
            rows = enumerate(listing.rows(first, first + _CHUNK), first)
            self._chunks[listing, number] = {
                "rows": [[*row, self._marks.get((listing, i), [])] for i, row in rows]
            }
        return self._chunks[listing, number]
