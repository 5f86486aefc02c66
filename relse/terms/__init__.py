"""The values of the relational domain: terms and their simplifier, and values with only some bits known."""

from relse.terms.builder import Terms
from relse.terms.evaluate import Pair, Valuation, noise, updated
from relse.terms.known_bits import Number, covers
from relse.terms.term import Form, Input, Key, Origin, Tag, Term, inputs_in, is_secret, subterms
from relse.terms.unknown import Unknown
from relse.terms.values import Precision, Values

__all__ = [
    "Form",
    "Input",
    "Key",
    "Number",
    "Origin",
    "Pair",
    "Precision",
    "Tag",
    "Term",
    "Terms",
    "Unknown",
    "Valuation",
    "Values",
    "covers",
    "inputs_in",
    "is_secret",
    "noise",
    "subterms",
    "updated",
]
