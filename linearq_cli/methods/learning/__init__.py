"""The learner behind `detect` and `--noise auto`. `learner.py` is the place to start."""
