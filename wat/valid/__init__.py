"""Validation: the typing rules of modules and instructions.

A message starts with the words that the official test suite expects, and goes on with the details.
"""

from wat.valid.module import validate

__all__ = ["validate"]
