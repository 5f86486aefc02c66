"""The small-step machine, its store, and the concrete domain. Knows nothing of secrets or solvers."""
