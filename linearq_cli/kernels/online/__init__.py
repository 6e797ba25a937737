"""The kernels of `watch`. `hulls` has the statistic, and `scores` makes real noise fit for it."""
