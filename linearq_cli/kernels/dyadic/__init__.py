"""Replications that keep a maximum for each length of a dyadic system."""
