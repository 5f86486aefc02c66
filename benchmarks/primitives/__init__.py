"""Whole primitives of real libraries: fetch them, build them, and check each verdict and its cost.

The libraries' code stays in a cache outside the tree. `c/` holds only our own callers.
"""
