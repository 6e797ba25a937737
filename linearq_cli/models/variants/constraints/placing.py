"""Choosing the ends within their limits, and a candidate for each segment, by dynamic programming.

A candidate's loss is a sum over rows, and a later start lets it reach at least as far. So a few
searches for a violation list all the stretches that it passes.
"""

import math
from typing import Any, NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.variants.constraints.violations import Candidate, Scan
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put


class Placing(NamedTuple):
    """The limits of the ends, the fit so far, and the programme's table. Each starts with 0."""

    lows: Ints
    highs: Ints
    shifts: Ints  # an end within the limits k has the place end + shifts[k] in the table
    ends: Ints
    values: Floats  # the three numbers of each segment's candidate
    costs: Floats  # the table: each end's least loss, and its segment's start and candidate
    starts: Ints
    chosen: Floats
    work: Floats  # two numbers for each position
    cheapest: Ints  # for each position, the best start from there on


@inline
def candidate_at(values: Floats, k: int) -> Candidate:
    return at(values, 3 * k), at(values, 3 * k + 1), at(values, 3 * k + 2)


@inline
def store_candidate(values: Floats, k: int, candidate: Candidate) -> None:
    values[3 * k], values[3 * k + 1], values[3 * k + 2] = candidate


@inline
def clear(placing: Placing, k: int) -> None:
    """Forget the losses of segment k's ends, before its candidates are entered."""
    for end in range(placing.lows[k], placing.highs[k] + 1):
        put(placing.costs, end + placing.shifts[k], math.inf)
    place = placing.ends[k] + placing.shifts[k]  # stays, if rounding denies it a second pass
    placing.starts[place] = placing.ends[k - 1]
    store_candidate(placing.chosen, place, candidate_at(placing.values, k))


@inline
def trace_back(placing: Placing) -> int:
    """Make the table's best fit the current one. Return how many ends that moves."""
    ends, moved = placing.ends, 0
    for k in range(len(ends) - 1, 0, -1):
        place = ends[k] + placing.shifts[k]
        store_candidate(placing.values, k, candidate_at(placing.chosen, place))
        moved += ends[k - 1] != placing.starts[place]
        ends[k - 1] = placing.starts[place]
    return moved


def candidate_enterer(first_violation: Any, loss: Any) -> Any:
    """Make the programme's step for a model, given its search and `loss(model, candidate, row)`."""

    @inner
    def enter(
        model: Any, scan: Scan, placing: Placing, k: int, candidate: Candidate, tries: int
    ) -> None:
        """Offer a candidate to the ends of segment k.

        About `tries` of its starts are searched from, and always the current one. A start that lies
        between two of them may be denied an end that it could reach.
        """
        lows, highs, shifts, ends, _, costs, starts, chosen, work, cheapest = placing
        first, core, low, high = lows[k - 1], highs[k - 1], lows[k], highs[k]
        start, reached, summed = first, low - 1, False
        while start <= core and reached < high:
            begin, end, _ = first_violation(model, scan, candidate, start, high)
            if end - 1 > reached:
                if not summed:  # the loss from `core` to each position, and the best starts
                    total, least, best, summed = 0.0, math.inf, core, True
                    for place in range(core, start - 1, -1):
                        carried = at(costs, place + shifts[k - 1]) + total
                        least, best = (carried, place) if carried <= least else (least, best)
                        work[2 * place], cheapest[place] = least, best
                        total += loss(model, candidate, max(place - 1, 0))
                    total = 0.0
                    for place in range(core, high):
                        total += loss(model, candidate, place)
                        put(work, 2 * place + 3, total)
                for place in range(reached + 1, end):
                    cost = at(work, 2 * start) + at(work, 2 * place + 1)
                    if cost < at(costs, place + shifts[k]):
                        put(costs, place + shifts[k], cost)
                        starts[place + shifts[k]] = cheapest[start]
                        store_candidate(chosen, place + shifts[k], candidate)
                reached = end - 1
            bound = ends[k - 1] if start < ends[k - 1] else core
            start = max(begin + 1, start + 1, min(start + (core - first) // tries, bound))

    return enter
