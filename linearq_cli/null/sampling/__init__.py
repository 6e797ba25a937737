"""The ways to sample a null distribution: plainly, or in its far tail. See `base.py`."""
