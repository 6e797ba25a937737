"""Segmentation: the ranges that a stretch allows, then the most likely fit within them."""
