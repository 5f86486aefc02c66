"""A session: scripts that run one after another in one shared state, and the report on them."""

from __future__ import annotations

import mmap
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from interp.errors import Exhaustion
from relse.options import Options
from relwat.observer import Observer
from relwat.report import Diagnostic, Report
from relwat.script.errors import AssertionFailure, ScriptError
from relwat.script.runner import Runner
from wat import limits, script
from wat.ast import Module
from wat.errors import LimitError, WasmError
from wat.features import ALL_FEATURES, Feature, parse_features
from wat.files import as_input, read_input
from wat.script import Command, Script, SourceWarning
from wat.source import Location, Source
from wat.text import parse_module, parse_script
from wat.valid import validate

if TYPE_CHECKING:
    from relwat.reports.baseline import Baseline

_RESERVE = 2**24  # bytes that are held back, untouched, to have room for the report if memory runs out
_ASSERTIONS = (script.AssertReturn, script.AssertFails, script.AssertConstantTime, script.AssertLeak)


class Session:
    """Each `run_…` method returns whether its script ran to the end, and adds what it finds to `report`.

    An error ends a script; a leak, an `unknown` or a failed assertion does not. A `dry` session defines
    and converts modules without running them, and an `unchecked` one validates only those that it runs.
    `features` names the proposals to accept, as `--features` does. Without it, a script may use none.
    """

    def __init__(
        self,
        options: Options | None = None,
        *,
        observer: Observer | None = None,
        baseline: Baseline | None = None,
        dry: bool = False,
        unchecked: bool = False,
        width: int = 80,
        features: str | Iterable[str | Feature] | None = None,
    ) -> None:
        self.report = Report()
        self.runner = Runner(options or Options(), observer or Observer(), self.report)
        self.runner.baseline = baseline
        self.runner.unchecked = unchecked
        self._module_features = ALL_FEATURES  # for `read_module`
        if features is not None:
            self.runner.features = self._module_features = parse_features(features)
        self.js_harness = True  # whether JavaScript output defines the functions that its commands call
        self._dry = dry
        self._width = width
        self._recorded: list[Command] = []  # the commands of the scripts that are running, for `output`
        self._open: list[str | None] = []  # those scripts, by file if they have one
        self._at: Location | None = None  # the command that is running
        self._reserve = mmap.mmap(-1, _RESERVE)

    def run_file(self, path: str | os.PathLike[str]) -> bool:
        """Run a script, or a module in either format."""
        return self.attempt(lambda: self._input(os.fspath(path)))

    def run_text(self, text: str | bytes, name: str = "<text>") -> bool:
        """Run a script, or the bytes of a binary module. Reports call it `name`."""
        return self.attempt(lambda: self.run_script(self.parse(as_input(name, text), name)))

    def write(self, path: str | os.PathLike[str]) -> bool:
        """Convert the latest module or script to the format that the file's extension names."""
        return self.attempt(lambda: self._output(None, os.fspath(path)))

    # The rest serves the command line, and may change.

    def attempt(self, work: Callable[[], object]) -> bool:
        """Do something that may raise WasmError, and report that instead."""
        self._at = None
        try:
            work()
        except WasmError as error:
            self.fail(error)
        except MemoryError:
            self._reserve.close()
            self.fail(Exhaustion("out of memory"))
        else:
            self._at = None
            return True
        return False

    def fail(self, error: WasmError) -> None:
        """Report an error in the running command."""
        location = error.location or self._at
        command = self._at if self._at and location and _apart(location, self._at) else None
        diagnostic = Diagnostic(error.phase, error.message, location, command)
        self.report.errors.append(diagnostic)
        self.runner.observer.diagnosed(diagnostic)

    def warn(self, message: str, location: Location | None = None) -> None:
        self.report.warnings.append(Diagnostic("warning", message, location))
        self.runner.observer.diagnosed(self.report.warnings[-1])

    def parse(self, content: Source | bytes, name: str) -> Script:
        if isinstance(content, bytes):
            return Script(Source(name), (script.DefineModule(None, script.BinaryModule(content), True, 0),))
        parsed = parse_script(content, self.runner.features)
        for warning in parsed.warnings:
            self._warn_in(content, warning)
        return parsed

    def read_module(self, content: Source | bytes, name: str, *, lazy: bool = False) -> Module:
        """One valid module, where a script would not do. By default it may use all features.

        If `lazy`, a binary's functions are decoded and validated only when they are first looked at.
        """
        if isinstance(content, bytes):
            from wat.binary import decode

            module = decode(content, name, self._module_features, lazy=lazy)
        else:
            module = parse_module(content, self._module_features, warn=partial(self._warn_in, content))
        validate(module)
        return module

    def _warn_in(self, source: Source, warning: SourceWarning) -> None:
        self.warn(warning.message, Location(source, warning.at))

    def run_script(self, parsed: Script, path: str | None = None) -> None:
        with self._recording(path):
            for command in parsed.commands:
                self._command(command, Location(parsed.source, command.at))

    def run_each(self, parsed: Script) -> None:
        """Run a script as a REPL does: an error ends only its own command."""
        with self._recording(None):
            for command in parsed.commands:
                self.attempt(partial(self._command, command, Location(parsed.source, command.at)))

    def _command(self, command: Command, where: Location) -> None:
        self._at = where
        environment = self.runner.environment
        match command:
            case script.Subscript(name, commands):
                self.run_script(Script(where.source, commands))
                environment.scripts.bind(name, environment.scripts[None])
            case script.Input(name, path):
                self._input(_near(path, where.file))
                self._at = where
                if name is not None:
                    environment.scripts.bind(name, environment.scripts[None])
                    environment.modules.bind(name, environment.modules[None])
                    if not self._dry:
                        environment.instances.bind(name, environment.instances[None])
            case script.Output(name, target):
                self._output(name, target)
            case _:
                self._recorded.append(command)
                if isinstance(command, script.DefineModule):
                    self.runner.define(command, where)
                if not self._dry:
                    self._execute(command, where)

    def _execute(self, command: Command, where: Location) -> None:
        if not isinstance(command, _ASSERTIONS):
            self.runner.execute(command, where)
            return
        try:
            self.runner.execute(command, where)
        except WasmError as error:
            self.report.failed += 1
            if not isinstance(error, AssertionFailure):
                raise
            self.fail(error)
        else:
            self.report.passed += 1

    def _input(self, path: str) -> None:
        self.runner.observer.traced(f"Loading {path}")
        content = read_input(path)
        real = os.path.realpath(path)
        if real in self._open:
            raise ScriptError(f"input cycle: {path} is already being read")
        if isinstance(content, Source) and not content.text:
            self.warn(f"{path} is empty", self._at)
        outer, self._at = self._at, None
        self.run_script(self.parse(content, path), real)
        self._at = outer

    def _output(self, name: str | None, path: str | None) -> None:
        from relwat.script.conversion import convert
        from wat.text.printer import print_module

        if path is None:
            self.runner.observer.printed(
                print_module(self.runner.environment.modules[name], self._width).rstrip()
            )
            return
        self.runner.observer.traced(f"Writing {path}")
        for loss in convert(self.runner.environment, name, path, self._width, harness=self.js_harness):
            self.warn(f"{path}: {loss}", self._at)

    @contextmanager
    def _recording(self, path: str | None) -> Iterator[None]:
        """The commands that run meanwhile become the latest script, with those of its inputs spliced in."""
        if len(self._open) > limits.SCRIPT_NESTING:
            raise LimitError(f"scripts and inputs are nested more than {limits.SCRIPT_NESTING} deep")
        start = len(self._recorded)
        self._open.append(path)
        try:
            yield
            commands = tuple(self._recorded[start:])
            # A few loose commands after a file, as from `-e`, do not take its place.
            if (
                path
                or len(self._open) > 1
                or any(isinstance(command, script.DefineModule) for command in commands)
            ):
                self.runner.environment.scripts.bind(None, commands)
        finally:
            self._open.pop()
            if not self._open:
                self._recorded.clear()


def _near(path: str, script_file: str) -> str:
    """Look in the working directory, as the reference interpreter does, and then beside the script."""
    beside = os.path.join(os.path.dirname(script_file), path)
    return beside if not os.path.exists(path) and os.path.exists(beside) else path


def _apart(location: Location, command: Location) -> bool:
    """Whether a fault lies outside the text of the command that ran into it."""
    return command.line is not None and (location.source is not command.source or location.at < command.at)
