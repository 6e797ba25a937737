"""SMUCE (Frick, Munk and Sieling 2014), the multiscale change-point estimator.

Each interval confines the mean to a *range*, and a *stretch* of the series is feasible if the
ranges of all its intervals intersect. `greedy` finds the fewest feasible stretches and the *limits*
of each change. `programme` then finds the most likely step function within them. `fit` runs both.
"""
