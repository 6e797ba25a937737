"""`stat`: the multiscale test of each series. Start at `stat.py`."""
