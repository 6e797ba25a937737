"""What the fits of quantiles and of straight pieces share.

Both try a *candidate* for a stretch of the series: a value of the quantile, or a line. It turns the
rows into two *paths*, the prefix sums of their evidence that it is too high and too low. An
interval *violates* it if a path rises by more than the bound for the interval's length. That
interval's constraint then rules out all the candidates on one side.

`violations` finds those intervals. Each model's `kernels` narrow its candidates by them, to find
the longest stretch that one passes. `placing` then chooses the ends within their limits.
"""
