"""Makes the symbol names of Rust and C++ readable."""

from __future__ import annotations

import re

_MANGLED = re.compile(r"_Z[A-Z0-9]|_R[CINMXY]")
# The linker reads a legacy Rust symbol as C++, which leaves its escapes and its hash in place.
_HALF_DEMANGLED = re.compile(r"([\w$.:]+::h[0-9a-f]{16})(?: \(\.[\w.]+\))?", re.ASCII)


def readable(name: str) -> str:
    """The name as the source spells it, without Rust's hashes. Any other name stays as it is."""
    symbol = name
    if match := _HALF_DEMANGLED.fullmatch(name):
        symbol = f"_ZN{''.join(f'{len(part)}{part}' for part in match[1].split('::'))}E"
    if not _MANGLED.match(symbol):
        return name
    from demangle import demangle

    spelled = demangle(symbol)
    return name if spelled == symbol else spelled
