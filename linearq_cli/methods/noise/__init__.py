"""Noise that is not independent and Gaussian: allowing for it, learning it, and noticing it."""
