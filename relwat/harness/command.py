"""The `relwat check` command."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from functools import partial

from relwat.arguments import Parser, add_shared_options
from relwat.features import add_features_option
from relwat.harness import syntax
from relwat.harness.job import Job
from relwat.pipeline import Pipeline
from relwat.places import Places
from relwat.report import Diagnostic, Status
from relwat.reports.excerpts import diagnostic_lines
from relwat.reports.terminal import render
from relwat.session import Session
from wat.ast import Level
from wat.errors import WasmError

_EXAMPLES = """\
examples:
  relwat check lib.wasm                 list the exports, with an example call
  relwat check lib.wasm --call 'compare(secret[16], public[16], 16)'
  relwat check lib.wasm --call 'init(ctx=zero[256], secret[32])' \\
                        --call 'encrypt(ctx, zero[64], secret[64], public(0..64))'
  relwat check lib.wasm --call 'p = malloc(32)' --fill 'p=secret[32]' --call 'expand(p)'

The calls run in order as one analysis, so secrets flow from one to the next. An argument is:
  42, 0x2a, 1.5, null                   a constant
  secret, public, public(0..64)         any number, optionally within inclusive bounds
  secret[32], public[12], zero[64], hex[00ff]
                                        the address of a new buffer
  secret[32]+public[32]                 the address of one buffer in several parts
  i32[r+4], i64[r]                      the number that is in memory at that point
  name=ARGUMENT, then name or name+16   the same value again; also an exported variable's address
"""
_STATUSES = """\
exit status:
  0  verified    1  an error    2  wrong usage    3  a leak    4  unknown
"""


def main(words: Sequence[str]) -> int:
    parser = _parser()
    args = parser.parse_args(words)
    if not any(isinstance(step, syntax.Call) for step in args.steps):
        needing = args.steps or args.places or args.print_script or args.baseline or args.write_baseline
        if needing:  # A listing would end with status 0, which a CI job takes for a proof.
            parser.error("nothing is checked without a --call")
    job = Job(args.module, args.steps, args.stubs, args.links, args.places)
    paths = [job.path, *(link.value.text for link in job.links)]
    pipeline = Pipeline(parser, args, [path for path in paths if path != "-"], features=args.features)
    return pipeline.run(partial(_run, job, pipeline))


def _parser() -> Parser:
    parser = Parser("relwat check", "relwat check MODULE [--call CALL]... [option]...", _EXAMPLES, _STATUSES)
    parser.add_argument("module", metavar="MODULE", help=argparse.SUPPRESS)
    group = parser.add_argument_group("what to check (each may be repeated)")

    def add(option: str, metavar: str, dest: str, parse: Callable[[str], object], meaning: str) -> None:
        read = partial(_read, parser, parse)
        group.add_argument(
            option, metavar=metavar, dest=dest, action="append", default=[], type=read, help=meaning
        )

    add(
        "--call",
        "'f(ARGUMENT, ...)'",
        "steps",
        syntax.parse_call,
        "call an export; 'r = f(...)' names its result",
    )
    add(
        "--fill",
        "'p=BUFFER'",
        "steps",
        syntax.parse_fill,
        "between calls, write a buffer's bytes to an address",
    )
    meaning = "make public: a function's results; or between calls a named buffer, or START+LENGTH"
    add("--declassify", "NAME", "steps", syntax.parse_declassify, meaning)
    for level in Level:
        meaning = f"memory that the module already has is {level.value}; START may be an exported variable"
        add(f"--{level.value}", "START+LENGTH", "steps", partial(syntax.parse_span, level), meaning)
    meaning = "the outcome of the branches at FILE:LINE, at an offset or in a function is public"
    add("--declassify-at", "PLACE", "places", syntax.parse_declassify_at, meaning)
    meaning = (
        "stand in for an import: a number, public, secret, trap, secret-bytes, public-bytes or "
        "secret-bytes(arg2, 32); NAME:IMPORT is that of one linked module"
    )
    add("--stub", "IMPORT=HOW", "stubs", syntax.parse_stub, meaning)
    meaning = "take the imports from NAME out of another module"
    add("--link", "NAME=FILE", "links", syntax.parse_link, meaning)
    parser.add_argument(
        "--print-script", action="store_true", help="print the set-up as a script, in place of a verdict"
    )
    add_features_option(parser, "all")
    add_shared_options(parser, blank="zero")
    return parser


def _read(parser: Parser, parse: Callable[[str], object], text: str) -> object:
    try:
        return parse(text)
    except WasmError as error:
        lines = diagnostic_lines(Diagnostic(error.phase, error.message, error.location), Places())
        shown = "".join(f"{render(line)}\n" for line in lines)
        parser.exit(Status.USAGE, f"{shown}Try `{parser.prog} --help`.\n")


def _run(job: Job, pipeline: Pipeline, session: Session) -> None:
    """Each of the three jobs imports only what it needs."""
    if not job.steps:
        from relwat.harness.listing import listing
        from relwat.harness.parts import Part

        pipeline.console.show(listing(Part(session, job.path), session.report.places))
        return
    from relwat.harness.run import Harness

    if pipeline.args.print_script:
        from relwat.harness.script import script_of

        pipeline.console.out.write(script_of(Harness(job, session), session.runner))
    else:
        Harness(job, session).run()
