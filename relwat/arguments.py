"""The options that `relwat` and `relwat check` share: how to analyse, and how to report."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from relse.options import ALL, BLANK_MODES, LOOP_MODES, Kind, Options
from relwat.report import Status
from relwat.reports.terminal import Terminal, printable
from relwat.version import VERSION
from relwat.vivienne import add_vivienne_options
from wat.errors import did_you_mean

REPORT_OPTIONS = ("json", "sarif", "html", "write_baseline")


class Parser(argparse.ArgumentParser):
    """A parser whose help starts with its description, and whose errors are short."""

    def __init__(self, prog: str, usage: str, description: str, epilog: str) -> None:
        formatter = partial(argparse.RawDescriptionHelpFormatter, width=_help_width())
        super().__init__(
            prog, argparse.SUPPRESS, description, epilog, formatter_class=formatter, allow_abbrev=False
        )
        self.description = f"{description}\nusage: {usage}"

    def _print_message(self, message: str, file: Any = None) -> None:
        Terminal(file or sys.stderr).write(message)

    def error(self, message: str) -> NoReturn:
        prefix = "unrecognized arguments: "
        if message.startswith(prefix):
            option = message.removeprefix(prefix).split()[0].partition("=")[0]
            message += did_you_mean(option, (name for name in self._option_string_actions if len(name) > 2))
        self.exit(int(Status.USAGE), f"{self.prog}: error: {printable(message)}\nTry `{self.prog} --help`.\n")


def _help_width() -> int:
    """Left to itself, argparse imports shutil to find this, which is a twentieth of the start-up time."""
    try:
        return max(os.get_terminal_size().columns - 2, 60)
    except OSError:
        return 78


def add_shared_options(parser: Parser, *, blank: str = Options.blank) -> None:
    add_analysis_options(parser, blank=blank)
    _add_report_options(parser)
    _add_teaching_options(parser)
    add_vivienne_options(parser)


def add_analysis_options(parser: Parser, *, blank: str = Options.blank) -> None:
    add = parser.add_argument_group("analysis").add_argument
    optional = "select, division, multiply, float, count, explicit, erasure; all is every kind about timing"
    add(
        "--observe",
        metavar="KIND,...",
        action="extend",
        type=_kinds,
        default=[],
        help=f"also check: {optional}",
    )
    add("-S", dest="observe", action="append_const", const=Kind.SELECT, help="--observe select")
    add(
        "--explicit-leaks",
        dest="observe",
        action="append_const",
        const=Kind.EXPLICIT,
        help="--observe explicit",
    )
    add(
        "--loops", choices=LOOP_MODES, default=Options.loops, help="unroll or summarise loops (default: auto)"
    )
    add("-l", dest="loops", action="store_const", const="invariant", help="--loops invariant")
    add(
        "--blank",
        choices=BLANK_MODES,
        default=blank,
        help=f"memory that nothing describes (default: {blank})",
    )
    add(
        "--timeout",
        metavar="SECONDS",
        type=_seconds,
        default=Options.timeout,
        help="for each analysis (default: %(default)g)",
    )
    add(
        "--memory-limit",
        metavar="MIB",
        type=positive,
        default=Options.memory_limit,
        help="for each analysis (default: %(default)s)",
    )
    add(
        "--solver",
        metavar="NAME",
        help="z3, cvc5, yices, bitwuzla or portfolio (default: z3, raced by the others on hard queries)",
    )
    add(
        "--one-run",
        action="store_true",
        help="cover one run's public values, as Valgrind does, and all secrets",
    )
    add("-b", dest="breadth_first", action="store_true", help="explore paths breadth first")
    add("--dump-queries", metavar="DIR", help="write each solver query there, as SMT-LIB")


def _add_report_options(parser: Parser) -> None:
    add = parser.add_argument_group("reports").add_argument
    add("-m", dest="whole", action="store_true", help="show every leak in full, with its whole witness")
    add(
        "--stats",
        action="store_true",
        help="show counts, who answered what, and the loops with their invariants",
    )
    add("--json", metavar="FILE", help="write a JSON report; - is standard output")
    add("--sarif", metavar="FILE", help="write a SARIF 2.1.0 report; - is standard output")
    add("--baseline", metavar="FILE", help="accept the leaks that are listed there")
    add("--write-baseline", metavar="FILE", help="list the leaks that this run finds")
    add(
        "--color",
        choices=("auto", "always", "never"),
        default="auto",
        help="auto honours NO_COLOR",
    )
    add("--debug", action="store_true", help="-t and --stats, and a traceback if relwat itself fails")
    add("-t", dest="trace", action="store_true", help="say what is being done, command by command")
    add("--version", action="version", version=f"relwat {VERSION}", help="show the version and exit")
    add(
        "--include-dir",
        action=_IncludeDir,
        nargs=0,
        help="show the folder of relwat.h and valgrind/memcheck.h, and exit",
    )


class _IncludeDir(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        Terminal(sys.stdout).write(os.path.join(os.path.dirname(os.path.abspath(__file__)), "include") + "\n")
        parser.exit()


def _add_teaching_options(parser: Parser) -> None:
    add = parser.add_argument_group("teaching").add_argument
    add(
        "--explain",
        action="store_true",
        help="print each rule that is applied, and how each check is settled",
    )
    add("--step", action="store_true", help="walk through each analysis and invocation, forwards and back")
    add(
        "--coarse",
        action="store_true",
        help="let these views show the real, coarse analysis; alone, it implies --explain",
    )
    add("--html", metavar="FILE", help="write a page that steps through them, and needs no network")


def positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a positive whole number, got {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return min(float(text), 1e6)  # Timers overflow on far more, and nobody waits this long.
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a positive number of seconds, got {text!r}")


def _kinds(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",") if name.strip()]
    for name in names or [text]:
        if name not in (*Kind, ALL):
            hint = did_you_mean(name, (*Kind, ALL)) or f"; the kinds are {', '.join(Kind)}, and {ALL}"
            raise argparse.ArgumentTypeError(f"unknown kind of leak {name!r}{hint}")
    return names


def analysis_options(parser: Parser, args: argparse.Namespace) -> Options:
    solver = args.solver
    try:
        if solver is not None:
            from relse.solver import resolve_solver

            solver = resolve_solver(solver)
        if args.dump_queries is not None:
            os.makedirs(args.dump_queries, exist_ok=True)
    except ValueError as error:
        parser.error(str(error))
    except OSError as error:
        parser.error(f"--dump-queries: cannot make the folder {args.dump_queries}: {error.strerror}")
    return Options(
        observe=frozenset(args.observe),
        loops=args.loops,
        blank=args.blank,
        timeout=args.timeout,
        memory_limit=args.memory_limit,
        breadth_first=args.breadth_first,
        solver=solver,
        dump_queries=args.dump_queries,
        one_run=args.one_run,
    )


def report_targets(parser: Parser, args: argparse.Namespace, inputs: Sequence[str]) -> dict[str, str]:
    """The file for each report that is wanted. A slip shows now, not after a long analysis."""
    targets = {name: getattr(args, name) for name in REPORT_OPTIONS if getattr(args, name) is not None}
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for name, path in targets.items():
        option, real = f"--{name.replace('_', '-')}", path if path == "-" else os.path.realpath(path)
        if real in taken and real != os.devnull:
            parser.error(f"{option} {path} would overwrite {taken[real]}")
        if path.lower().endswith((".wat", ".wast", ".wasm")):
            parser.error(f"{option} needs a file to write its report to, and {path} looks like an input")
        if args.baseline and name != "write_baseline" and real == os.path.realpath(args.baseline):
            parser.error(f"{option} {path} would overwrite the baseline")
        if path != "-" and (os.path.isdir(real) or not os.path.isdir(os.path.dirname(real))):
            cause = "it is a directory" if os.path.isdir(real) else "its directory does not exist"
            parser.error(f"{option} cannot write {path}: {cause}")
        taken[real] = f"the report of {option}"
    return targets
