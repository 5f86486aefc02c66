"""A pytest plugin that collects each script as a test. `-p relwat.pytest_plugin` turns it on."""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple, NoReturn

import pytest

from relse.options import Options
from relwat.arguments import Parser, add_analysis_options, analysis_options
from relwat.features import add_features_option
from relwat.reports.baseline import Baseline
from relwat.session import Session
from wat.errors import WasmError
from wat.features import Features


class _Settings(NamedTuple):
    options: Options
    baseline: Baseline | None
    features: Features


_SETTINGS = pytest.StashKey[_Settings]()


class _Parser(Parser):
    def error(self, message: str) -> NoReturn:
        raise pytest.UsageError(f"relwat options: {message}")


def pytest_addoption(parser: pytest.Parser) -> None:
    meaning = "relwat's options of analysis, --features and --baseline FILE"
    parser.getgroup("relwat").addoption("--relwat-options", metavar="OPTIONS", default="", help=meaning)
    parser.addini("relwat_options", meaning, type="args", default=[])
    parser.addini("relwat_files", "patterns of the scripts to collect", type="args", default=["*.wast"])


def pytest_configure(config: pytest.Config) -> None:
    parser = _Parser("relwat", "", "", "")
    add_analysis_options(parser)
    add_features_option(parser, "3.0")
    parser.add_argument("--baseline")
    words = [*config.getini("relwat_options"), *shlex.split(config.getoption("relwat_options"))]
    args: argparse.Namespace = parser.parse_args(words)
    try:
        baseline = Baseline.read(str(config.rootpath / args.baseline)) if args.baseline else None
    except WasmError as error:
        parser.error(error.message)
    config.stash[_SETTINGS] = _Settings(analysis_options(parser, args), baseline, args.features)


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> ScriptFile | None:
    patterns = parent.config.getini("relwat_files")
    if any(fnmatchcase(file_path.name.lower(), pattern.lower()) for pattern in patterns):
        return ScriptFile.from_parent(parent, path=file_path)
    return None


class ScriptFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield ScriptTest.from_parent(self, name=self.path.stem)


class ScriptTest(pytest.Item):
    """Passes if the command would exit with 0. The commands of a script share state, so it is one test."""

    def runtest(self) -> None:
        options, baseline, features = self.config.stash[_SETTINGS]
        session = Session(options, baseline=baseline, features=features)
        session.run_file(os.path.relpath(self.path) if self.path.is_relative_to(Path.cwd()) else self.path)
        if session.report.status:
            pytest.fail(session.report.to_text(), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name
