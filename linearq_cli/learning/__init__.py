"""The learner behind `detect` and `--noise auto`. `learner.py` is the place to start.

A *knot* is a row at which the signal steps, bends or does both, and a *piece* is the straight
stretch between two knots. A list of knots has a row (place, kind) for each, where `place` is the
index of the first value after the change.
"""
