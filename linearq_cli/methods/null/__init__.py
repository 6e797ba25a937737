"""Simulating a null distribution: what to draw, how to search it, and the quantiles."""
