"""A program that runs a solver, and kills it when relwat no longer needs it or is gone.

Usage: watchdog.py LIFELINE BYTES COMMAND... The lifeline is the descriptor of a pipe whose other end relwat
holds. The system closes that end however relwat dies, so this works even after SIGKILL. A solver could not
watch the pipe itself: while it computes, it runs no code of ours.
"""

import os
import resource
import sys

_SIGKILL = 9  # Importing `signal` would double the time that this program takes to start.


def become_solver(command: list[str], memory: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Solvers recurse over formulas, so deep ones need more than the usual stack.
    for kind, limit in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_STACK, memory // 16)):
        hard = resource.getrlimit(kind)[1]
        try:
            resource.setrlimit(kind, (limit if hard == resource.RLIM_INFINITY else min(limit, hard), hard))
        except (ValueError, OverflowError):  # Not every system has these limits.
            continue
    os.execv(command[0], command)


def main(lifeline: int, memory: int, command: list[str]) -> None:
    solver = os.fork()
    if not solver:
        os.close(lifeline)
        become_solver(command, memory)
    os.closerange(0, 2)  # Only the solver keeps the pipes, so relwat sees them close if it dies.
    os.read(lifeline, 1)
    os.kill(solver, _SIGKILL)
    os.waitpid(solver, 0)
    os.killpg(os.getpid(), _SIGKILL)  # Whatever the solver started, and this program.


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
