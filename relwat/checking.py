"""`relwat.check`: what the command `relwat check` does, as a function."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from relse.options import Options
from relwat.api import Features, each
from relwat.report import Report
from relwat.results import Analysis
from relwat.session import Session
from wat.errors import did_you_mean
from wat.record import replace


def check(
    path: str | os.PathLike[str],
    *steps: str,
    stubs: Mapping[str, object] | None = None,
    links: Mapping[str, str | os.PathLike[str]] | None = None,
    declassify_at: Iterable[str] = (),
    features: Features = None,
    baseline: str | os.PathLike[str] | None = None,
    report: Report | None = None,
    options: Options | None = None,
    **changes: Any,
) -> Analysis:
    """Analyse calls into the module in a file.

    A step is a call, such as "f(secret[16])", or an option with its value, such as "--secret 1024+32".
    Further keywords are fields of `Options`. The outcome is also added to `report`, if there is one.
    """
    from relwat.harness import syntax
    from relwat.harness.job import Job
    from relwat.harness.run import Harness
    from relwat.reports.baseline import Baseline

    job = Job(
        os.fspath(path),
        [syntax.STEPS[option](text) for option, text in (_split(step, syntax.STEPS) for step in steps)],
        [syntax.parse_stub(f"{name}={how}") for name, how in (stubs or {}).items()],
        [syntax.parse_link(f"{name}={os.fspath(file)}") for name, file in (links or {}).items()],
        [syntax.parse_declassify_at(place) for place in each(declassify_at)],
    )
    if not job.calls:
        raise ValueError('nothing is checked without a call, such as "f(secret[16])"')
    accepted = None if baseline is None else Baseline.read(os.fspath(baseline))
    session = Session(
        replace(options or Options(blank="zero"), **changes), baseline=accepted, features=features
    )
    if report is not None:
        session.report = session.runner.report = report
    return Harness(job, session).run()


def _split(step: str, options: Iterable[str]) -> tuple[str, str]:
    if not isinstance(step, str):
        raise TypeError(f'a step is a string, such as "f(secret[16])"; not {step!r}')
    match = re.fullmatch(r"\s*(--[\w-]+)[=\s]\s*(['\"]?)(.*)\2\s*", step, re.DOTALL)
    if not match:
        return "--call", step
    if match[1] not in options:
        hint = did_you_mean(match[1], options) or f"; the steps are {', '.join(options)}"
        raise ValueError(f"{match[1]} is not a step{hint}")
    return match[1], match[3]
