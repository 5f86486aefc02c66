"""Bad texts beside their exact messages, and the promise that any text gives a result or a located error."""

import random
import re
from pathlib import Path

import pytest

from tests.text_samples import MODULE, SCRIPT
from wat.errors import MalformedError, WasmError
from wat.source import Source
from wat.text import IncompleteError, parse_script

# Each case is a line of text, and under it a caret at the error's column, then the message.
CASES = Path(__file__).with_name("text_errors.txt").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize(("text", "report"), [*zip(CASES[::2], CASES[1::2], strict=True)], ids=CASES[::2])
def test_message(text, report):
    with pytest.raises(MalformedError) as caught:
        parse_script(Source("t.wast", text))
    error = caught.value
    assert f"{' ' * error.location.at}^ {error.message}" == report
    assert isinstance(error, IncompleteError) == ("never closed" in report or "no matching" in report)


def test_a_no_break_space_is_named():
    with pytest.raises(MalformedError, match=r"t:1:8: .* no-break space \(U\+00A0 NO-BREAK SPACE\)"):
        parse_script(Source("t", "(module\u00a0)"))


def test_a_long_or_unprintable_word_is_tamed():
    with pytest.raises(MalformedError) as caught:
        parse_script(Source("t", '(func call $"\u009b' + "x" * 10**6 + '")'))
    assert caught.value.message == 'unknown function $"\\x9b' + "x" * 54 + "..."


def test_a_text_cut_between_tokens_is_incomplete():
    for gap in re.finditer(r"\n|(?<=\)) ", MODULE.rstrip()):
        with pytest.raises(IncompleteError):
            parse_script(Source("t", MODULE[: gap.start()]))


@pytest.mark.parametrize(
    "piece", ["(;", "(@a ", "(", ")", '"', '"\\', "\\", "1_", "0x", "$", ";", "@", "nop 1 "]
)
def test_a_flood_is_an_ordinary_error(piece):
    with pytest.raises(MalformedError):
        parse_script(Source("t", "(func " + piece * 50_001))


@pytest.mark.parametrize("sample", [MODULE, SCRIPT], ids=["module", "script"])
def test_mutations_give_a_result_or_a_located_error(sample):
    generator = random.Random(9)
    words = re.findall(r"[^\s()]+|.", sample, re.S)
    spare = [
        *words,
        "",
        "(;",
        ";)",
        "(@",
        '"',
        "\\",
        "\0",
        "\udcff",
        "é",
        "9" * 5000,
        "-",
        "$",
        "end",
        "else",
    ]
    outcomes = set()
    for _ in range(1000):
        mutant = list(words)
        for _ in range(generator.randint(1, 2)):
            mutant[generator.randrange(len(mutant))] = generator.choice(spare)
        text = "".join(mutant)
        try:
            parse_script(Source("t", text))
            outcomes.add("parsed")
        except WasmError as error:
            outcomes.add("refused")
            assert 0 <= error.location.at <= len(text)
            assert error.message.isprintable()
            assert not re.search(r"\b(NAT|ID|STRING|PLAIN\w*|OPEN_PLAIN|UNKNOWN)\b", error.message)
    assert outcomes == {"parsed", "refused"}
