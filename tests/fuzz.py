"""Coverage-guided fuzzing of both readers and the validator. It needs the `fuzz` extra.

    python -m tests.fuzz text|binary CORPUS_FOLDER [-max_total_time=120 and other libFuzzer options]

Any outcome but success or a located error is a crash.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["wat"]):
    import wat.text.expectations  # noqa: F401  (loaded lazily otherwise, and then not instrumented)
    from wat.binary import decode, encode
    from wat.errors import WasmError
    from wat.files import decode_input
    from wat.source import Source
    from wat.text import parse_module, parse_script
    from wat.valid import validate

from grammar import load_tables
from tests.text_samples import MODULE, SCRIPT
from wat.ast import Module
from wat.instructions import OPCODES


def read_text(data):
    source = decode_input("fuzz.wast", data)
    if isinstance(source, Source):
        for command in parse_script(source).commands:
            if isinstance(getattr(command, "body", None), Module):
                validate(command.body)


def read_binary(data):
    validate(decode(data, "fuzz.wasm"))


def main(program, target, folder, *options):
    corpus = Path(folder)
    corpus.mkdir(parents=True, exist_ok=True)
    if target == "text":
        read, seeds = read_text, [text.encode() for text in (MODULE, *SCRIPT.splitlines(), SCRIPT)]
        words = corpus.with_suffix(".dict")
        words.write_text("\n".join([*load_tables().keywords, *(f'" {name} "' for name in OPCODES)]))
        options = (f"-dict={words}", *options)
    else:
        read, seeds = read_binary, [encode(parse_module(Source("sample", MODULE)))]
    for number, seed in enumerate(seeds):
        (corpus / f"seed{number}").write_bytes(seed)

    def run(data):
        try:
            read(data)
        except WasmError as error:
            assert error.location and str(error).encode()

    atheris.Setup([program, folder, "-timeout=10", *options], run)
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("text", "binary"):
        sys.exit(__doc__)
    main(*sys.argv)
