"""Relational memory: its initial contents under the policy, and what one path has written over them."""

from relse.memory.initial import InitialMemory
from relse.memory.layers import EXACT, Copy, Fill, Forgotten, Place, Word, Write
from relse.memory.memory import RelationalMemory

__all__ = [
    "EXACT",
    "Copy",
    "Fill",
    "Forgotten",
    "InitialMemory",
    "Place",
    "RelationalMemory",
    "Word",
    "Write",
]
