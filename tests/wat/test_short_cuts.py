"""The short cuts of the text reader give what the plain way gives, on generated texts."""

import random

import pytest

from wat.errors import MalformedError
from wat.source import Source
from wat.text import code, common, parse_script, returns

INTEGERS = ["0", "7", "-0", "-1", "+1", "007", "1_0", "0x10", "2147483648", "-2147483648", "-2147483649"]
INTEGERS += ["4294967295", "4294967296", str(2**64 - 1), str(2**64), str(-(2**63)), "--1", "1x"]
NAMES = ["nop", "i32.add", "local.get", "br", "br_table", "call", "i32.const", "i64.const", "f32.const"]
NAMES += ["i64.load", "i32.store8", "v128.load8_lane", "memory.size", "ref.null", "drop"]
IMMEDIATES = [*INTEGERS, "offset=4", "offset=", f"offset={2**64}", "align=1", "align=8", "align=3", "func"]
LANES = [*INTEGERS, "1.5", "-0x1p-3", "inf", "nan", "nan:0x1", "nan:canonical", "nan:arithmetic", "none"]


def function(rng):
    words = []
    for _ in range(rng.randint(1, 3)):
        words += rng.choice(NAMES), *rng.choices(IMMEDIATES, k=rng.choice([0, 1, 1, 1, 2]))
    return "(func " + "".join(word + rng.choice([" ", " ", "\n  ", "\r\n", "\n\n"]) for word in words) + ")"


def assertion(rng):
    def constant():
        shape, count = rng.choice([("i32.const", 1), ("f64.const", 1), ("v128.const f64x2", 2)])
        return f"({shape} {' '.join(rng.choices(LANES, k=count + (rng.random() < 0.05)))})"

    args, results = (" ".join(constant() for _ in range(rng.randint(0, 2))) for _ in range(2))
    name = rng.choice(["f", "g", r"\66", "(", r"\""])
    return f'(assert_return (invoke "{name}" {args}) {results})'


def read(text):
    """The instructions with their positions, or the commands; or None for an error."""
    try:
        commands = parse_script(Source("t", text)).commands
    except MalformedError:
        return None
    if text.startswith("(func"):
        return [list(part) for part in commands[0].body.funcs[0].body]
    return commands


def compare_instructions(monkeypatch):
    rng = random.Random(1)
    texts = [function(rng) for _ in range(3000)]
    quick = list(map(read, texts))
    with monkeypatch.context() as patch:
        patch.setattr(code, "read_common", lambda spelling: None)
        assert quick == list(map(read, texts))
    assert 100 < quick.count(None) < len(texts) - 100


def compare_assertions():
    rng = random.Random(1)
    texts = [assertion(rng) + assertion(rng) for _ in range(1000)]
    quick = list(map(read, texts))
    # With a space after its parenthesis, an assertion is parsed token by token.
    assert quick == [read(text.replace("(assert_return ", "( assert_return")) for text in texts]
    assert 50 < quick.count(None) < len(texts) - 50


def test_common_instructions(monkeypatch):
    compare_instructions(monkeypatch)


def test_numeric_assertions():
    compare_assertions()


def test_planted_faults_are_seen(monkeypatch):
    monkeypatch.setattr(code, "read_common", common.read_common.__wrapped__)
    monkeypatch.setitem(common._ALIGNMENTS, "align=1", 1)
    with pytest.raises(AssertionError):
        compare_instructions(monkeypatch)
    monkeypatch.setattr(returns, "_NAN_PATTERNS", {"nan:canonical"})
    with pytest.raises(AssertionError):
        compare_assertions()
