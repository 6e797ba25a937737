"""H-SMUCE, the model of `--noise unequal`: Gaussian noise whose variance may change with the mean.

The method is that of Pein, Sieling and Munk (2017), "Heterogeneous change point inference".
Start at `model.py`. `greedy` finds the fewest segments and the limits of each change, and
`programme` the most likely step function within those limits.
"""
