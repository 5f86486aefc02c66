"""Relational symbolic execution: the second domain of the machine. Prints nothing."""
