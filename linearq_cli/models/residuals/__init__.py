"""Checking a model against its residuals."""
