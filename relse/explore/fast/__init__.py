"""Runs a path quickly for as long as nothing forks or needs a check. See docs/translation.md.

`driver` steps and enters translated code, `lane` is the domain of both, and `target` writes that code.
They work on a `layer` of caches over the path's store, which also lets calls be `remembered`.
"""

from relse.explore.fast.driver import FastLane

__all__ = ["FastLane"]
