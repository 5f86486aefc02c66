"""Relational symbolic execution: terms, memory, paths, invariants, solvers, witnesses. Prints nothing."""
