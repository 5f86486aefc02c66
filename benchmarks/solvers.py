"""Times Z3 in this process, and each solver in a child, on queries of growing size.

    python benchmarks/solvers.py [--limit SECONDS]

The size threshold of relse/solver/portfolio.py comes from the last table: it is the size up to which trying
Z3 in this process first costs less than going straight to a child that has yet to be started.
"""

import argparse
import random
import statistics
import time

from relse.solver import GaveUp, Query, backends
from relse.solver.encoding import Encoder
from relse.solver.local import LocalZ3
from relse.solver.portfolio import LOCAL_SECONDS
from relse.solver.race import Race
from relse.terms import Input, Origin, Terms
from relse.terms.operators import Operators

STEPS = (1, 2, 4, 8, 16, 32, 64, 128)
THRESHOLDS = (0, 250, 500, 1000, 2000, 4000, 8000, 16000, 32000, 64000, 10**9)
MEMORY = 4 << 30


class Families:
    """Queries of the kinds that analyses ask, each repeating its pattern n times."""

    def __init__(self):
        self.terms = Terms()
        self.secret = Input("h", 8, True, Origin.MEMORY)
        self.length = self.terms.input(Input("l", 32, False, Origin.ARGUMENT))
        self.operators = Operators(self.terms).operators

    def op(self, name, *operands):
        return self.operators[f"i32.{name}"](*operands)

    def byte(self, address):
        return self.terms.input(self.secret, address)

    def word(self, index):
        return self.terms.join([self.byte(4 * index + i) for i in range(4)], 8)

    def bounds(self, n):
        """Can a loop with a secret bound end in round n in just one run?"""
        op, end = self.op, self.op("sub", self.length, self.byte(0))
        return Query(tuple(op("lt_s", i, end) for i in range(n)), op("lt_s", n, end))

    def compare(self, n):
        """Does the result of a constant-time comparison depend on the secret?"""
        op, difference = self.op, 0
        for i in range(n):
            difference = op("or", difference, op("xor", self.byte(i), self.byte(1000 + i)))
        return Query((), op("and", op("shr_u", op("sub", difference, 1), 8), 1))

    def masks(self, n):
        """Choices by a secret mask between two equal values do not depend on it."""
        op, value = self.op, self.length
        for i in range(n):
            mask = op("sub", 0, op("lt_u", self.byte(i), i + 1))
            value = op(
                "add", op("or", op("and", value, mask), op("and", value, op("xor", mask, 2**32 - 1))), i
            )
        return Query((), value)

    def rounds(self, n):
        """Does a bit of an add-rotate-xor mix depend on the secret?"""
        op, a, b = self.op, self.word(0), self.word(1)
        for _ in range(n):
            a = op("add", a, b)
            b = op("rotl", op("xor", a, b), 7)
        return Query((), op("and", b, 1))

    def tables(self, n):
        """Does a chain of S-box look-ups depend on the secret?"""
        sbox, value = bytes(random.Random(0).sample(range(256), 256)), 0
        for i in range(n):
            value = self.terms.lookup(self.op("add", 1024, self.op("xor", value, self.byte(i))), 1024, sbox)
        return Query((), value)

    def padding(self, n):
        """Can a padding check that reads at secret addresses fail at byte n in just one run?"""
        op, pad = self.op, self.byte(300)
        tests = [op("eq", self.byte(op("sub", 299 - i, pad)), pad) for i in range(n + 1)]
        return Query(tuple(tests[:-1]), tests[-1])

    def products(self, n):
        """Does the top of a polynomial hash depend on the secret?"""
        op, total = self.op, self.length
        for i in range(n):
            total = op("mul", op("add", total, self.word(i + 1)), self.word(0))
        return Query((), op("shr_u", total, 31))


def timed(run, limit):
    """The median of three runs, in seconds; or None if the limit is hit."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        if isinstance(run(limit), GaveUp):
            return None
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def racing(race, script):
    return lambda limit: race.run(script, time.monotonic() + limit)[1]


def measure(script, tiny, races, limit):
    """The time of Z3 in this process, and that of each child once it runs."""
    local = LocalZ3()
    local.solve(tiny, 10)
    times = {"local": timed(lambda seconds: local.solve(script, seconds), limit)}
    for name, race in races.items():
        racing(race, tiny)(10)
        times[name] = timed(racing(race, script), limit)
    return times


def start_time(race, tiny):
    def cold(limit):
        race.close()
        return racing(race, tiny)(limit)

    return timed(cold, 10)


def policy_time(rows, threshold, child, start, limit):
    """How long all queries take if those up to the threshold go to this process first."""
    total = 0.0
    for size, times in rows:
        local = times["local"] or limit
        if size <= threshold:
            total += min(local, LOCAL_SECONDS)
        if size > threshold or local > LOCAL_SECONDS:
            total += start + (times[child] or limit)
    return total


def show(*cells):
    texts = ["-" if cell is None else f"{1000 * cell:.1f}" if type(cell) is float else cell for cell in cells]
    print("".join(f"{text:>11}" for text in texts), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--limit", type=float, default=1.0, help="seconds for each query (default: 1)")
    limit = parser.parse_args().limit
    races = {name: Race({name: backends.command(name)}, MEMORY) for name in backends.installed_solvers()}
    families, encoder, rows = Families(), Encoder(), []
    tiny = encoder.encode(families.bounds(0), float("inf"))
    print("Milliseconds; - is past the limit.")
    show("family", "n", "gates", "z3 here", *races)
    starts = {name: start_time(race, tiny) for name, race in races.items()}
    show("start", "", "", "", *starts.values())
    for family in ("bounds", "compare", "masks", "rounds", "tables", "padding", "products"):
        for n in STEPS:
            script = encoder.encode(getattr(families, family)(n), float("inf"))
            times = measure(script, tiny, races, limit)
            rows.append((script.size, times))
            show(family, n, script.size, *times.values())
            if not any(times.values()):
                break
    for race in races.values():
        race.close()
    print(f"\nAll {len(rows)} queries, by threshold and by the child that gets what Z3 leaves here.")
    show("threshold", *races)
    for threshold in THRESHOLDS:
        show(threshold, *(policy_time(rows, threshold, name, starts[name], limit) for name in races))


if __name__ == "__main__":
    main()
