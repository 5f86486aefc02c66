"""The lines of a text report as HTML, which is how a notebook shows a result."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from relwat.reports.terminal import Line, Span, Style, printable

# The colours can be read on a light theme and on a dark one.
_CSS = {
    Style.BOLD: "font-weight:bold",
    Style.DIM: "opacity:0.7",
    Style.BAD: "font-weight:bold;color:#e03c31",
    Style.GOOD: "font-weight:bold;color:#1a9148",
    Style.DOUBTFUL: "font-weight:bold;color:#b57400",
    Style.MARGIN: "color:#2b86c5",
}
# Notebooks typeset what stands between two dollar signs, unless it has one of these classes.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def lines_html(lines: Iterable[Line]) -> str:
    """Names and source lines come from the input, so all text is escaped."""
    text = "\n".join("".join(map(_span, line)) for line in lines)
    return f'<pre class="{_NO_MATH}" style="white-space:pre;overflow-x:auto;line-height:1.3">{text}</pre>'


def _span(span: Span) -> str:
    style, text = (None, span) if isinstance(span, str) else span
    text = escape(printable(text))
    return f'<span style="{_CSS[style]}">{text}</span>' if style and text else text
