"""Runs a script of the official suite, and insists that each of its assertions was checked."""

from relwat import Session
from wat.files import read_input
from wat.text.blanking import blank


def count_assertions(path):
    """Counted in the text without its comments, so that a parser which loses commands cannot hide that."""
    source = read_input(str(path))
    return blank(source.text, source).count("(assert_")


def run_official(path, invoke=None, features=None):
    """`invoke(function, args)` stands in for concrete execution, in actions and start functions."""
    session = Session(features=features)
    session.runner.invoke = invoke or session.runner.invoke
    session.run_file(path)
    report = session.report
    assert not report.errors, report.to_text()
    assert (report.passed, report.failed, report.warnings) == (count_assertions(path), 0, [])
    return report
