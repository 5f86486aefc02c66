"""The former name of `relwat.harness.command`."""

from relwat.harness.command import main

__all__ = ["main"]
