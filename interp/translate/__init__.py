"""Translates hot code to Python, by recording what the ordinary rules ask for. See docs/translation.md.

`target` says what a domain has to supply, and `translator` how a driver runs the result.
"""

from interp.translate.concrete import ConcreteTarget
from interp.translate.target import Target
from interp.translate.translator import Translator
from interp.translate.writer import Expression, Operand, Writer

__all__ = ["ConcreteTarget", "Expression", "Operand", "Target", "Translator", "Writer"]
