"""H-SMUCE: the greedy passes and the dynamic programme for unequal variances."""
