"""Matplotlib figures of results. They draw what they are given, and import it only to draw."""
