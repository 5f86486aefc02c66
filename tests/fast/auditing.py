"""Runs each remembered call again in place of replaying it, and compares what the two do.

For a real program: python -m tests.fast.auditing check FILE --call ...
"""

import sys

from relse.explore.fast.remembered import Remembered
from relse.terms.known_bits import bits_of
from relse.terms.references import is_number


def _plain(value):
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return bits_of(value) if is_number(value) else value


def _summary(effect):
    """Bulk operations may cut the same bytes into other words, so memory is compared byte by byte."""
    written = {
        (writes.memory, address + i): ([bits >> 8 * i & 255 for bits in bits_of(value)[:3]], writer)
        for writes in effect.words
        for address, value in writes.values.items()
        for writer in [writes.writers[address]]
        for i in range(writes.size)
    }
    variables = {variable: (_plain(value), writer) for variable, value, writer in effect.variables}
    steps, *checks = effect.counts
    return _plain(effect.result), variables, written, steps, sum(checks)


class Audit:
    def __init__(self):
        self.calls = 0

    def replay(self, function, effect, room, args):
        balance = function._balance
        again = function.record([], room, args)
        function._balance = balance  # The audit is not to change what is worth remembering.
        assert _summary(again) == _summary(effect)
        function.credit(effect)
        self.calls += 1
        return again.result

    def install(self, set_attribute=setattr):
        set_attribute(Remembered, "replay", lambda *args: self.replay(*args))


if __name__ == "__main__":
    from relwat.cli import main

    audit = Audit()
    audit.install()
    status = main()
    print(f"{audit.calls} remembered calls were run again, and did the same")
    sys.exit(status)
