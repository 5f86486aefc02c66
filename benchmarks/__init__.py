"""Measurements of speed and memory. docs/performance.md gives the figures and how to take them."""
