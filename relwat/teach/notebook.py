"""The stepping page as a value, which a notebook shows in a cell."""

from __future__ import annotations

import os
from html import escape

from relse.options import Options
from relwat.report import Report
from relwat.session import Session
from wat.record import record


@record(eq=False)
class SteppingPage:
    html: str  # the whole document, as `--html` writes it
    report: Report
    height: int  # of the frame in a notebook, in pixels

    def __repr__(self) -> str:
        return f"<a stepping page of {len(self.html):,} characters; its `html` can be saved as a file>"

    def _repr_html_(self) -> str:
        """The page runs in a frame of its own, from which it cannot reach the notebook."""
        style = f"width:100%;height:{int(self.height)}px;border:1px solid #b4bcc6;background:white"
        attributes = f'sandbox="allow-scripts" title="relwat" style="{style}"'
        return f'<iframe {attributes} srcdoc="{escape(self.html)}"></iframe>'


def page(
    *paths: str | os.PathLike[str],
    text: str | None = None,
    options: Options | None = None,
    coarse: bool = False,
    height: int = 640,
) -> SteppingPage:
    """Run scripts in order, and then the script in `text`, and give the page that steps through them."""
    from relwat.teach.views import Views

    if not paths and text is None:
        raise TypeError("page() needs the path of a script, or text=")
    session = Session(options)
    views = Views.for_page(session, coarse)
    session.runner.show, session.runner.invoke = views.analysed, views.invoke
    if all(map(session.run_file, paths)) and text is not None:
        session.run_text(text)
    assert views.page
    return SteppingPage(views.page.html(session.report), session.report, height)
