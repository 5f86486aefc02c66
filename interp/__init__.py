"""The small-step machine, its store, and the concrete domain. Knows nothing of secrets or solvers."""

from interp.errors import Exhaustion, LinkError, Trap, UncaughtException
from interp.instantiate import instantiate
from interp.machine import Machine, invoke

__all__ = ["Exhaustion", "LinkError", "Machine", "Trap", "UncaughtException", "instantiate", "invoke"]
