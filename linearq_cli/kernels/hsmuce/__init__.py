"""The kernels of H-SMUCE (Pein, Sieling and Munk 2017), in which the variance may change too.

`greedy` finds the fewest segments and the limits of each change, and `fit` finds the most likely
step function within those limits.
"""
