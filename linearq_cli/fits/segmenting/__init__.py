"""`segment`: the change points of each series. Start at `segment.py`."""
