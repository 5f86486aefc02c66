"""Writes a script as JavaScript, which runs in an engine such as Node and throws if an assertion fails."""

from wat.js.script import javascript, javascript_losses

__all__ = ["javascript", "javascript_losses"]
