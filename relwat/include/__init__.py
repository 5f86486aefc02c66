"""The C headers that `relwat --include-dir` points to."""
