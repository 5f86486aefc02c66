"""The fast lane: runs a path for as long as nothing forks or needs the explorer."""

from relse.explore.fast.lane import FastLane

__all__ = ["FastLane"]
