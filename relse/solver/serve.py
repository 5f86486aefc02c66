"""A program that answers SMT-LIB on its standard streams, for the solvers that come as Python modules.

Usage: serve.py NAME. A request ends with a line that holds an `echo`. One that starts with `(reset)` goes
to a new instance of the solver. This file imports nothing of relwat, so that it starts quickly.
"""

import os
import sys
from collections.abc import Callable

Session = Callable[[str], str]  # runs commands, and returns what they have not printed themselves


def z3_session() -> Session:
    import z3

    context = z3.Context()
    return lambda commands: str(z3.Z3_eval_smtlib2_string(context.ref(), commands))


def cvc5_session() -> Session:
    import cvc5

    manager = cvc5.TermManager()
    solver, symbols = cvc5.Solver(manager), cvc5.SymbolManager(manager)
    solver.setOption("incremental", "false")
    solver.setOption("bool-to-bv", "ite")  # Without this, a table of 3,000 bytes takes minutes.

    def run(commands: str) -> str:
        parser = cvc5.InputParser(solver, symbols)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, commands, "query")
        replies = []
        while not (command := parser.nextCommand()).isNull():
            replies.append(command.invoke(solver, symbols))
        return "".join(replies)

    return run


def bitwuzla_session() -> Session:
    import bitwuzla

    parser = bitwuzla.Parser(bitwuzla.TermManager(), bitwuzla.Options())

    def run(commands: str) -> str:
        parser.parse(commands, False, False)
        return ""

    return run


def main(name: str) -> None:
    start = {"z3": z3_session, "cvc5": cvc5_session, "bitwuzla": bitwuzla_session}[name]
    request: list[str] = []
    for line in sys.stdin:
        if line == "(reset)\n":
            session = start()
        elif line.startswith("(echo "):
            print(session("".join(request)), line.split('"')[1], sep="\n", flush=True)
            request.clear()
        else:
            request.append(line)
    os._exit(0)  # Freeing a large formula takes time.


if __name__ == "__main__":
    main(sys.argv[1])
