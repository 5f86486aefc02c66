"""The front door: the Python API, and on top of it the script runner, the command line and the reports.

The API is in `relwat.exports`. It loads on first use, so that the command can set itself up first.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from relwat.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from relwat.exports import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        exports = import_module("relwat.exports")
        if name != "__all__" and name not in exports.__all__:
            raise AttributeError(f"module 'relwat' has no attribute {name!r}")
        return getattr(exports, name)

    def __dir__() -> list[str]:
        return [*globals(), *__getattr__("__all__")]
