"""`stat`, `segment` and `statistic`: the classical tests and fits, under a stated model."""
