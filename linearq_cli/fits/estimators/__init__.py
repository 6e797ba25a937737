"""The estimators of `segment`: one file for each, behind the protocol in `base.py`."""
