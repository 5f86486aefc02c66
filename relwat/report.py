"""The report on a session, which can be written in each format."""

from __future__ import annotations

from relwat.outcomes import Diagnostic, Outcome, Results, Status

__all__ = ["Diagnostic", "Outcome", "Report", "Status"]


class Report(Results):
    def to_text(self) -> str:
        from relwat.reports.text import text_report

        return text_report(self)

    def to_json(self) -> str:
        from relwat.reports.json_report import json_report

        return json_report(self)

    def to_sarif(self) -> str:
        from relwat.reports.sarif import sarif_report

        return sarif_report(self)

    def _repr_html_(self) -> str:
        from relwat.reports.html import lines_html
        from relwat.reports.text import report_lines

        return lines_html(report_lines(self))
