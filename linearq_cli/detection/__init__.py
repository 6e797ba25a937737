"""`detect`: analysing each series, filtering its changes, and reporting. Start at `detect.py`."""
