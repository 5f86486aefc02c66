"""Relational symbolic execution: terms, memory, paths, loop invariants, solvers, witnesses. Prints nothing."""
