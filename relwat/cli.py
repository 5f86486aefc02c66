"""The `relwat` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial

from relwat.arguments import Parser, add_shared_options, positive
from relwat.features import add_features_option
from relwat.pipeline import Pipeline
from relwat.script.definitions import KNOWN_CUSTOMS, CustomChecks
from relwat.session import Session
from relwat.version import VERSION
from wat import limits
from wat.record import NamedTuple

_EXAMPLES = """\
examples:
  relwat script.wast                    run a script: its modules, assertions and analyses
  relwat lib.wat -e '(symb_exec "compare" (i32.sconst h1) (i32.sconst l1))'
                                        is "compare" constant-time in its first, secret argument?
  relwat check lib.wasm --call 'mac(zero[16], secret[32], public(0..64))'
                                        check a binary without a script (see relwat check --help)
  relwat script.wast --sarif out.sarif --baseline accepted.json
                                        in CI: fail on new leaks only
  relwat -d lib.wat -o lib.wasm         convert between formats
  relwat                                start the REPL

relwat runs WebAssembly scripts. It proves that a function is constant-time, or shows two inputs
for which it is not. Files (.wast, .wat, .wasm), -i, -e and -o run in order, in one shared state.
"""
_STATUSES = """\
exit status:
  0  all is well    1  an error or a failed assertion    2  wrong usage
  3  a leak         4  no leak, but an analysis is unknown
"""


class Step(NamedTuple):
    """Something to do in its turn: `option` is -i, -e, -o or -, and `value` its argument."""

    option: str
    value: str


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["check"]:
        from relwat.harness.command import main as check

        return check(words[1:])
    parser = _parser()
    args = _parse(parser, words)
    inputs = [step.value for step in args.steps if step.option == "-i"]
    pipeline = Pipeline(
        parser, args, inputs, dry=args.dry, unchecked=args.unchecked, width=args.width, features=args.features
    )
    pipeline.session.runner.custom_checks = CustomChecks(frozenset(args.customs), args.refuse_customs)
    pipeline.session.js_harness = args.harness
    pipeline.console.signatures = args.signatures
    return pipeline.run(partial(_run, args.steps, pipeline))


def _parser() -> Parser:
    parser = Parser("relwat", "relwat [option | file]...", _EXAMPLES, _STATUSES)
    parser.add_argument("rest", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    scripts = parser.add_argument_group("scripts")
    add = scripts.add_argument
    for option, metavar, meaning in (
        ("-e", "TEXT", "run this script"),
        ("-i", "FILE", "run this file; - alone reads standard input, or starts the REPL on a terminal"),
        ("-o", "FILE", "convert the latest module or script to .wat, .wasm, .wast, .bin.wast or .js"),
    ):
        add(
            option,
            dest="steps",
            action="append",
            default=[],
            type=partial(Step, option),
            metavar=metavar,
            help=meaning,
        )
    add("-d", dest="dry", action="store_true", help="dry run: read and validate modules, and run nothing")
    add("-u", dest="unchecked", action="store_true", help="do not validate modules that are only converted")
    add("-s", dest="signatures", action="store_true", help="show each module's imports and exports")
    add(
        "-w",
        dest="width",
        metavar="COLUMNS",
        type=positive,
        default=80,
        help="for converted text (default: 80)",
    )
    add("-j", dest="harness", action="store_false", help="leave the harness out of converted JavaScript")
    add("-v", dest="banner", action="store_true", help="show the version first")
    add_features_option(scripts, "3.0")
    _add_custom_options(parser)
    add_shared_options(parser)
    return parser


def _add_custom_options(parser: Parser) -> None:
    add = parser.add_argument_group("custom sections").add_argument
    add(
        "-c",
        dest="customs",
        action="append",
        default=[],
        choices=KNOWN_CUSTOMS,
        metavar="NAME",
        help="refuse a binary in which this section is damaged: name or metadata.code.branch_hint",
    )
    add(
        "-ca",
        dest="customs",
        action="store_const",
        const=list(KNOWN_CUSTOMS),
        help="-c for both, and -c custom",
    )
    add(
        "-cr",
        dest="refuse_customs",
        action="store_true",
        help="refuse sections that mean nothing to relwat, unless -c custom is given",
    )


def _parse(parser: Parser, words: list[str]) -> argparse.Namespace:
    """Parse up to each file in turn, because argparse does not keep the order of files among options."""
    end = words.index("--") if "--" in words else len(words)
    args = parser.parse_args(words[:end])
    while args.rest:
        file, *rest = args.rest
        if file == "check" and not os.path.isfile(file):
            parser.error("`check` comes first, before any option or file: relwat check MODULE [option]...")
        if file.isdigit() and words[: end - len(args.rest)][-1:] == ["-b"] and not os.path.isfile(file):
            parser.error(
                f"-b takes no number here: it explores paths breadth first, as in Vivienne. In the "
                "reference interpreter it sets the call budget, which in relwat is fixed at "
                f"{limits.CALL_DEPTH:,} nested calls"
            )
        args.steps = [*args.steps, Step("-" if file == "-" else "-i", file)]
        parser.parse_args(rest, args)
    args.steps = [*args.steps, *(Step("-i", file) for file in words[end + 1 :])]
    if all(step.option == "-o" for step in args.steps) and (args.steps or not args.banner):
        args.steps.insert(0, Step("-", "-"))
    return args


def _run(steps: Sequence[Step], pipeline: Pipeline, session: Session) -> None:
    if pipeline.args.banner:
        pipeline.console.printed(f"relwat {VERSION}")
    for option, value in steps:
        if option == "-o":
            went_on = session.write(value)
        elif option == "-e":
            went_on = session.run_text(value, "<-e>")
        elif value == "-":
            from relwat.repl import repl, run_standard_input

            went_on = repl(session, pipeline.console) if option == "-" else run_standard_input(session)
        else:
            went_on = session.run_file(value)
        if not went_on:
            return
