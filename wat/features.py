"""The proposals beyond WebAssembly 3.0: those that can be switched on, and those that are only named."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import TypeAlias

from wat.errors import did_you_mean


class Feature(Enum):
    """A proposal that relwat implements, by its name in `--features`."""

    LEGACY_EXCEPTIONS = "legacy-exceptions"
    THREADS = "threads"
    WIDE_ARITHMETIC = "wide-arithmetic"

    @property
    def refusal(self) -> str:
        """What to say, after its name, of a construct that needs this feature while it is off."""
        return f"{_outside(self.value)}; enable it with --features {self.value}"


class Unsupported(Enum):
    """A proposal that relwat recognises only to say so."""

    COMPACT_IMPORTS = "compact-imports"
    COMPONENTS = "component-model"
    CUSTOM_DESCRIPTORS = "custom-descriptors"
    CUSTOM_PAGE_SIZES = "custom-page-sizes"
    HALF_PRECISION = "half-precision"
    MEMORY_CONTROL = "memory-control"
    SHARED_EVERYTHING = "shared-everything-threads"
    STACK_SWITCHING = "stack-switching"
    STRINGS = "stringref"

    @property
    def refusal(self) -> str:
        return f"{_outside(self.value)}, and relwat does not support it"


Features: TypeAlias = frozenset[Feature]

STANDARD: Features = frozenset()
ALL_FEATURES: Features = frozenset(Feature)

_BY_NAME = {
    "3.0": STANDARD,
    "all": ALL_FEATURES,
    **{feature.value: frozenset([feature]) for feature in Feature},
}


def _outside(name: str) -> str:
    return f"belongs to the {name.replace('-', ' ')} proposal, which is not in WebAssembly 3.0"


def parse_features(names: str | Iterable[str | Feature]) -> Features:
    """Read `3.0`, `all` or names, in a collection or with commas between. Raises ValueError."""
    features = STANDARD
    for item in names.split(",") if isinstance(names, str) else names:
        name = item.value if isinstance(item, Feature) else str(item).strip().lower()
        if name not in _BY_NAME:
            if any(name == proposal.value for proposal in Unsupported):
                raise ValueError(f"relwat does not support the {name.replace('-', ' ')} proposal")
            hint = did_you_mean(name, _BY_NAME) or f"; the choices are {', '.join(_BY_NAME)}"
            raise ValueError(f"unknown feature {name!r}{hint}")
        features |= _BY_NAME[name]
    return features
