"""Z3 inside this process, which answers a small query sooner than a child process could be started."""

from __future__ import annotations

from threading import Thread

import z3

from relse.solver.query import Answer, GaveUp
from relse.solver.script import Script

_GRACE = 0.1  # seconds that Z3 gets to notice that it should stop
_LONGEST = 2e6  # seconds; Z3 counts milliseconds in 32 bits


class LocalZ3:
    """Z3 runs in a thread, so that neither an overrun of its time limit nor Ctrl-C has to wait for it."""

    def __init__(self) -> None:
        z3.set_param("ctrl_c", False)  # Or Z3 would take the signal for itself, and just answer unknown.
        self._context: z3.Context | None = None
        self._thread: Thread | None = None

    def solve(self, script: Script, seconds: float) -> Answer:
        seconds = max(0.001, min(seconds, _LONGEST))
        if self._thread and self._thread.is_alive():
            return GaveUp("is still busy")
        # A context is used again only after a clear answer.
        context, self._context = self._context or z3.Context(), None
        answers: list[Answer] = []
        self._thread = Thread(target=lambda: answers.append(_check(context, script, seconds)), daemon=True)
        try:
            self._thread.start()
            self._thread.join(seconds + _GRACE)
        finally:
            if not answers:
                context.interrupt()
        if not answers:
            return GaveUp("ran out of time")
        if not isinstance(answers[0], GaveUp):
            self._context = context
        return answers[0]

    def close(self) -> None:
        if self._thread and self._thread.is_alive():
            self._thread.join(_GRACE)
        self._context = None


def _check(context: z3.Context, script: Script, seconds: float) -> Answer:
    def ask(commands: str) -> str:
        return str(z3.Z3_eval_smtlib2_string(context.ref(), commands))

    # On tiny queries, this tactic between push and pop takes 1 ms; Z3's default after a reset takes 19 ms.
    tactic = f"(try-for (then simplify smt) {round(seconds * 1000)})"
    try:
        answer = script.verdict(ask(f"(push 1){script.commands}(check-sat-using {tactic})"))
        if answer is None:
            answer = script.model(ask(script.get_values()))
        ask("(pop 1)")
    except z3.Z3Exception as error:
        return GaveUp(f"failed: {str(error)[:100]}")
    return answer
