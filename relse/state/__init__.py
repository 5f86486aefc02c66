"""The state of one path as plain data, with its path condition and its memory; and how paths are joined."""

from relse.state.condition import PathCondition
from relse.state.path import Hold, Path, Summarised
from relse.state.store import Store

__all__ = ["Hold", "Path", "PathCondition", "Store", "Summarised"]
