"""The kinds of threshold: a single one, or one for each length. `base.py` has their protocol."""
