"""Relational memory: its initial contents under the policy, and what one path has written over them."""

from relse.state.memory.initial import InitialMemory
from relse.state.memory.layers import EXACT, Copy, Fill, Forgotten, Pointer, Word, Write
from relse.state.memory.memory import RelationalMemory

__all__ = [
    "EXACT",
    "Copy",
    "Fill",
    "Forgotten",
    "InitialMemory",
    "Pointer",
    "RelationalMemory",
    "Word",
    "Write",
]
