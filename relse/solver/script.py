"""A query as SMT-LIB text, and the reading of a solver's replies to it."""

from __future__ import annotations

import re
from typing import NamedTuple

from relse.solver.query import UNSAT, Answer, GaveUp, Model
from relse.terms import Input, Key

_VALUE = re.compile(r"\(\s*([\w.]+)\s+(?:#b([01]+)|#x([0-9a-fA-F]+)|\(_ bv([0-9]{1,99}) [0-9]+\))\s*\)")


class Read(NamedTuple):
    """Where a model holds the value of an input in one run."""

    right: bool
    input: Input
    address: str | int | None  # a symbol, if the model decides the address
    symbol: str


class Script(NamedTuple):
    commands: str  # declarations, definitions and assertions
    has_functions: bool
    size: int  # roughly how many gates the formula takes
    reads: list[Read]
    two_runs: bool

    def standalone(self) -> str:
        """All that a solver needs to answer `sat` or `unsat`."""
        logic = "QF_UFBV" if self.has_functions else "QF_BV"
        return f"(set-option :produce-models true)\n(set-logic {logic})\n{self.commands}(check-sat)\n"

    def verdict(self, reply: str) -> Answer | None:
        """What the reply to `check-sat` says; or None for `sat`, when the values are to be asked for.

        A reply with anything else in it counts for nothing: the solver may have misread the script.
        """
        match reply.strip():
            case "unsat":
                return UNSAT
            case "sat":
                return None if self.reads else Model({}, {})
            case "unknown":
                return GaveUp("answered unknown")
        return _nonsense(reply)

    def get_values(self) -> str:
        return f"(get-value ({' '.join(self._symbols())}))\n"

    def model(self, reply: str) -> Model | GaveUp:
        """What the reply to `get_values` says."""
        values = {
            name: int(binary, 2) if binary else int(hexadecimal, 16) if hexadecimal else int(decimal)
            for name, binary, hexadecimal, decimal in _VALUE.findall(reply)
        }
        if values.keys() != set(self._symbols()) or any(
            values[r.symbol] >> r.input.width for r in self.reads
        ):
            return _nonsense(reply)
        runs: tuple[dict[Key, int], dict[Key, int]] = ({}, {})
        for right, input, address, symbol in self.reads:
            key = input, values[address] if isinstance(address, str) else address
            # Both runs list a public byte, even if only one of them reads it.
            for run in [runs[right]] if input.secret else runs:
                run[key] = values[symbol]
        return Model(runs[0], runs[self.two_runs])

    def _symbols(self) -> list[str]:
        names = (name for read in self.reads for name in (read.address, read.symbol) if isinstance(name, str))
        return list(dict.fromkeys(names))


def _nonsense(reply: str) -> GaveUp:
    return GaveUp(f"replied {reply.strip()[:100]!a}")
