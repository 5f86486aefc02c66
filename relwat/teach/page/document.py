"""Puts the page's data, style and scripts into one HTML file."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

from relwat.reports.terminal import printable

_SCRIPTS = (
    "elements.js",
    "route.js",
    "source.js",
    "step.js",
    "memory.js",
    "tree.js",
    "address.js",
    "main.js",
)


def document(data: dict[str, Any]) -> str:
    """Only `data` comes from the input. It stands as JSON without a `<`, and the scripts show it as text."""
    assets = files(__package__) / "assets"
    style = (assets / "page.css").read_text("utf-8")
    script = "\n".join(['"use strict";', *((assets / name).read_text("utf-8") for name in _SCRIPTS)])
    table = json.dumps(_Table(data).entries, ensure_ascii=False, separators=(",", ":")).replace(
        "<", "\\u003c"
    )
    # The browser is told to run these two and nothing else, and to fetch nothing.
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}"
    template = Template((assets / "page.html").read_text("utf-8"))
    return template.substitute(policy=policy, style=style, script=script, table=table)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


class _Table:
    """Data with each equal part written once, as neighbouring slides are nearly the same.

    An entry is a plain value, or the indices of a list's items, or `{"k": keys, "v": values}` with the
    indices of two such lists. The last entry is the whole.
    """

    def __init__(self, data: object) -> None:
        self.entries: list[object] = []
        self._indices: dict[object, int] = {}
        self._seen: dict[int, int] = {}  # by the identity of a part of `data`
        self._index(data)

    def _index(self, value: object) -> int:
        if not isinstance(value, dict | list | tuple):
            return self._add((type(value), value), value)
        if id(value) not in self._seen:
            if isinstance(value, dict):
                keys, values = self._list(value), self._list(value.values())
                self._seen[id(value)] = self._add((dict, keys, values), {"k": keys, "v": values})
            else:
                self._seen[id(value)] = self._list(value)
        return self._seen[id(value)]

    def _list(self, items: Any) -> int:
        indices = tuple(map(self._index, items))
        return self._add(indices, indices)

    def _add(self, key: object, entry: object) -> int:
        if key not in self._indices:
            self._indices[key] = len(self.entries)
            self.entries.append(printable(entry) if isinstance(entry, str) else entry)
        return self._indices[key]
