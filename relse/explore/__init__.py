"""Exploring: what each instruction means for two runs at once, and following all paths that they can take."""
