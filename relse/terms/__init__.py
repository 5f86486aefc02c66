"""Terms: the symbolic values of the relational domain, their simplifier, and their meaning."""

from relse.terms.builder import Terms
from relse.terms.evaluate import Valuation
from relse.terms.term import OPAQUE, Form, Input, Key, Origin, Term, is_secret, subterms

__all__ = ["OPAQUE", "Form", "Input", "Key", "Origin", "Term", "Terms", "Valuation", "is_secret", "subterms"]
