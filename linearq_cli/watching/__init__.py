"""`watch`: its rules, its input, each series' monitor, and its state. Start at `watch.py`."""
