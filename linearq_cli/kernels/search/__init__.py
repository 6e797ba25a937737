"""Searches for the maximum of the penalised local statistic over all intervals.

`direct` tries every interval, `hull` is the paper's Algorithm 1, and `pruned` is the default.
`replicate`, `ranked` and `scan` repeat a search over simulated series.
"""
