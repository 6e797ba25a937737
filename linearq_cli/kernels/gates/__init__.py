"""The kernels of the fits of quantiles and of straight pieces.

Both try a *candidate* for a stretch of the series: a value of the quantile, or a line. It turns the
rows into two *paths*, the prefix sums of their evidence that it is too high and too low. An
interval *violates* it if a path rises by more than the *bar* of the interval's length. Each such
interval is a *gate*, which rules out all the candidates on one side.

`violations` finds those intervals. `quantiles` and `lines` each narrow their candidates gate by
gate, to find the longest stretch that one passes. `placing` then chooses the ends within limits.
"""
