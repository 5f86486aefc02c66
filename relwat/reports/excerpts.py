"""Shows a place in the source as compilers do: a heading, the line, and a mark under the spot."""

from __future__ import annotations

import re
from collections.abc import Iterator
from unicodedata import combining, east_asian_width

from relwat.outcomes import Diagnostic
from relwat.places import Place, Places
from relwat.reports.terminal import Line, Style, printable

_LONGEST = 160  # Generated code may be one huge line. Of such a line, we show what is near the spot.
_NEAR = 50
_TOKEN = re.compile(r'"[^"]*"|\(?[^\s()]+|')


def heading(place: Place | None, style: Style, kind: str, message: str) -> Line:
    return [(Style.BOLD, f"{place or 'relwat'}: "), (style, f"{kind}: "), (Style.BOLD, message)]


def excerpt(place: Place, style: Style) -> Iterator[Line]:
    if place.text is None:
        return
    spot = place.column - 1 if place.column else len(place.text) - len(place.text.lstrip())
    before, after = place.text[:spot].lstrip(), place.text[spot:]
    if len(before) + len(after) > _LONGEST:
        before = before if len(before) <= _NEAR else f"... {before[-_NEAR:]}"
        after = after if len(after) <= _NEAR else f"{after[:_NEAR]} ..."
    before, after = _visible(before), _visible(after)
    token = _TOKEN.match(after)
    number = f"{place.line:>5}"
    yield [(Style.MARGIN, f"{number} | "), before + after]
    mark = "^" * max(_width(token[0]) if token else 1, 1)
    yield [(Style.MARGIN, f"{' ' * len(number)} | "), " " * _width(before), (style, mark)]


def _visible(text: str) -> str:
    return printable(text.replace("\t", " "))


def _width(text: str) -> int:
    return sum(0 if combining(char) else 1 + (east_asian_width(char) in "WF") for char in text)


def diagnostic_lines(diagnostic: Diagnostic, places: Places) -> Iterator[Line]:
    style = Style.DOUBTFUL if diagnostic.kind == "warning" else Style.BAD
    place = places.find(diagnostic.location) if diagnostic.location else None
    yield heading(place, style, diagnostic.kind, diagnostic.message)
    if place:
        yield from excerpt(place, style)
    if diagnostic.command:
        yield [(Style.DIM, f"  in the command at {diagnostic.command}")]
