"""Writes output files whole or not at all."""

from __future__ import annotations

import os
import stat
from contextlib import suppress

from wat.errors import WasmError

_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/")  # Like devices and pipes, these are not to be replaced.


def write_file(path: str, content: bytes) -> None:
    """Replace a file's contents. If that fails, what it held before is still there."""
    try:
        if path.startswith(_STREAMS) or (os.path.exists(path) and not os.path.isfile(path)):
            with open(path, "ab") as file:
                file.write(content)
        else:
            _replace(os.path.realpath(path), content)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise WasmError(f"cannot write {path}: {cause.lower()}") from None


def _replace(path: str, content: bytes) -> None:
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise PermissionError("the file is read-only")
    draft = os.path.join(os.path.dirname(path), f".relwat-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
        with suppress(FileNotFoundError):
            os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)
