"""Changes how signals are handled, for a while."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


@contextmanager
def handling(handler: Any, *signals: signal.Signals) -> Iterator[None]:
    before = {}
    with suppress(ValueError):  # Only the main thread can handle signals.
        before = {number: signal.signal(number, handler) for number in signals}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)
