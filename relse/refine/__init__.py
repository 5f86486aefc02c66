"""From attempts to a result: making one, choosing a finer one, and giving the verdict."""
