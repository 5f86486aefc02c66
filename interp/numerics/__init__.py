"""What the numeric and vector instructions compute. Every number is held as its unsigned bit pattern."""

from interp.numerics.floats import FORMATS
from interp.numerics.integers import signed
from interp.numerics.operators import OPERATORS, SCALAR_WIDTHS, Operator, casts
from interp.numerics.vectors import vector_operators

__all__ = ["FORMATS", "OPERATORS", "SCALAR_WIDTHS", "Operator", "casts", "signed", "vector_operators"]
