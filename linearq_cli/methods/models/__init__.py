"""The noise models: one file or folder for each, behind the protocol in `base.py`."""
