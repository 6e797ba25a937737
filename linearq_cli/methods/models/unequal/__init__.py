"""H-SMUCE, the model of `--noise unequal`: Gaussian noise whose variance may change with the mean.

The method is that of Pein, Sieling and Munk (2017), "Heterogeneous change point inference".
Start at `model.py`, which says what it accepts and how the other files serve it.
"""
