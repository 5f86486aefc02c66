"""`--html`: one self-contained page. Python says what each step shows, and the scripts lay that out."""

from relwat.teach.page.page import MOST_SLIDES, Page

__all__ = ["MOST_SLIDES", "Page"]
