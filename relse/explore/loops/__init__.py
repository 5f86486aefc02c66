"""Loops: when to unroll one, and how to cover all its rounds at once with a relational invariant."""

from relse.explore.loops.strategy import Strategy

__all__ = ["Strategy"]
