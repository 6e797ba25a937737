"""The paper's multiscale statistic: the largest penalised likelihood ratio over all intervals.

`quadratic` tries every interval, `algorithm1` is the paper's search in linear time, and `pruned`,
the default, is faster still. `evaluator` runs one of them on a stored series.

A series enters as its prefix sums, so an interval (start, end] is a pair of positions. Its *total*
is the sum of its sufficient statistics, and its *excess* is the total less what the null mean would
give. A *block* of *level* k is an aligned run of 2**k positions.
"""
