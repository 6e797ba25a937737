"""`--sampling split`: the null of a long series, without drawing the series.

Long intervals see only a coarse path, which `long.py` draws. Short ones exceed a threshold in rare
and nearly independent clumps, which `short.py` counts by importance sampling. `sample.py`
multiplies the two chances. docs/method.md has the argument and its evidence.
"""
