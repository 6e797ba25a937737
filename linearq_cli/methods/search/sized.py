"""The maximum over the intervals of a series whose rows have sizes, on one side of the null."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from linearq_cli.kernels.objective import LENGTH, START, VALUE, Objective
from linearq_cli.kernels.search.sized import search_sized
from linearq_cli.kernels.sums import sized_sums
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.search.maximum import Maximum


def sized_maxima(
    objective: Objective, sizes: Floats, above: Floats, below: Floats, lengths: Sequence[int | None]
) -> Iterator[Maximum]:
    """Yield the maximum at each of the `lengths` that has an interval, where None stands for all.

    An excess over the null is sought in the totals `above`, and a shortfall in those `below`.
    """
    n, mean = sizes.size, objective.law.mean
    pyramid, stack = np.empty(4 << n.bit_length()), np.empty(1024, np.int64)
    upper = sized_sums(above, sizes, mean)
    lower = upper if below is above else sized_sums(below, sizes, mean)
    for length in lengths:
        best = np.array([-math.inf, math.inf, 0.0])
        shortest, longest = length or objective.shortest, length or min(objective.longest, n)
        searched = objective._replace(shortest=shortest, longest=longest)
        for sums, sign in (upper, 1.0), (lower, -1.0):
            search_sized(searched, sums, pyramid, sign, stack, best)
        if best[LENGTH] < math.inf:
            yield Maximum(
                float(best[VALUE]), objective.origin + int(best[START]), int(best[LENGTH])
            )
