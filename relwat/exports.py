"""The Python API: all that `import relwat` gives. docs/api.md describes it."""

from interp.errors import Exhaustion, LinkError, Trap, UncaughtException
from relse.options import Kind, Options
from relse.results import Stats, Verdict, Witness
from relwat.api import Instance, Memory, load, loads, run
from relwat.checking import check
from relwat.inputs import public, secret
from relwat.report import Diagnostic, Report
from relwat.results import Analysis, Assumption, Leak, Suspect
from relwat.session import Session
from relwat.teach.notebook import page
from wat.errors import InvalidError, LimitError, MalformedError, WasmError

__all__ = [
    "Analysis",
    "Assumption",
    "Diagnostic",
    "Exhaustion",
    "Instance",
    "InvalidError",
    "Kind",
    "Leak",
    "LimitError",
    "LinkError",
    "MalformedError",
    "Memory",
    "Options",
    "Report",
    "Session",
    "Stats",
    "Suspect",
    "Trap",
    "UncaughtException",
    "Verdict",
    "WasmError",
    "Witness",
    "check",
    "load",
    "loads",
    "page",
    "public",
    "run",
    "secret",
]
