"""The fit of a quantile, by Jula Vanegas, Behr and Munk (2022).

A value is too high if too many rows of an interval lie below it, and too low if too few lie at or
below it. So each interval confines the value between two of its order statistics.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import BINOMIAL, Law
from linearq_cli.models.variants.constraints.placing import (
    Placing,
    candidate_at,
    candidate_enterer,
    clear,
    store_candidate,
    trace_back,
)
from linearq_cli.models.variants.constraints.violations import (
    TOO_HIGH,
    TOO_LOW,
    Candidate,
    Scan,
    Violation,
    violation_finder,
)
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put
from linearq_cli.scan.likelihood import llr
from linearq_cli.scan.objective import Objective, length_allowed, needed_llr, penalty

_TIE = 1e-10  # a statistic this close to the threshold passes, as in a test of counts


class QuantileData(NamedTuple):
    values: Floats
    share: float  # of the rows that lie below the quantile
    scratch: Floats


@entry
def fill_bounds(objective: Objective, threshold: float, share: float, bounds: Floats) -> None:
    """Store the most by which a count may exceed this share of each length, plus a half."""
    law, count = Law(BINOMIAL, share, 1.0), 0
    for length in range(len(bounds)):
        bounds[length] = math.inf
        if objective.shortest <= length <= objective.longest and length_allowed(objective, length):
            most = needed_llr(objective, threshold + _TIE, penalty(objective, length), 0.0)
            count = min(max(count + 1, int(share * length)), length)
            if _count_llr(law, length, count) <= most:
                while count < length and _count_llr(law, length, count + 1) <= most:
                    count += 1
            else:
                count -= 1
                while count > share * length and _count_llr(law, length, count) > most:
                    count -= 1
            if count < length:
                bounds[length] = count + 0.5 - share * length


@inline
def _count_llr(law: Law, length: int, count: int) -> float:
    excess = count - law.mean * length
    return llr(law, float(length), float(count), excess) if excess > 0 else 0.0


@inline
def _evidence(model: QuantileData, candidate: Candidate, row: int) -> tuple[float, float]:
    value = at(model.values, row)
    return (value < candidate[0]) - model.share, model.share - (value <= candidate[0])


@inline
def _check_loss(model: QuantileData, candidate: Candidate, row: int) -> float:
    residual = at(model.values, row) - candidate[0]
    return max(model.share * residual, (model.share - 1) * residual)


first_violation = violation_finder(_evidence)
enter = candidate_enterer(first_violation, _check_loss)


@inner
def _ranked(model: QuantileData, start: int, stop: int, rank: int) -> float:
    """Return the value of this rank, from 0, among the rows of (start, stop]: Hoare's selection."""
    part, low, high = model.scratch, 0, stop - start - 1
    for i in range(stop - start):
        put(part, i, at(model.values, start + i))
    while low < high:
        pivot, left, right = (
            at(part, low + (low * 7919 + high * 104729) % (high - low + 1)),
            low,
            high,
        )
        while left <= right:
            while at(part, left) < pivot:
                left += 1
            while at(part, right) > pivot:
                right -= 1
            if left <= right:
                part[left], part[right] = at(part, right), at(part, left)
                left, right = left + 1, right - 1
        low, high = (low if rank <= right else left), (high if rank >= left else right)
        if right < rank < left:
            break
    return at(part, rank)


@inline
def _own_quantile(model: QuantileData, start: int, stop: int) -> float:
    return _ranked(model, start, stop, max(math.ceil(model.share * (stop - start) - 1e-9), 1) - 1)


@inner
def _constraint(model: QuantileData, scan: Scan, interval: Violation) -> float:
    """Return the highest value that an interval allows, or on the side TOO_LOW the lowest."""
    start, stop, side = interval
    length, bound = stop - start, at(scan.bounds, side * (len(scan.bounds) >> 1) + stop - start)
    if bound == math.inf:
        return math.inf if side == TOO_HIGH else -math.inf
    if side == TOO_HIGH:
        return _ranked(model, start, stop, int(bound + model.share * length))
    return _ranked(model, start, stop, length - 1 - int(bound + (1 - model.share) * length))


@entry
def cut_greedily(
    model: QuantileData, scan: Scan, ends: Ints, values: Floats, progress: Ints
) -> int:
    """Cut the longest stretches that some value passes. Store that value; return their number."""
    n, count, start, usual = len(model.values), 0, 0, 32
    while start < n:
        count, reached, low, high = count + 1, start, -math.inf, math.inf
        while low <= high and reached < n:
            if high - low < math.inf:
                value = min(max(0.5 * low + 0.5 * high, low), high)
            else:
                stop = min(start + max(2 * (reached - start), usual), n)
                value = _own_quantile(model, start, stop)
                if not low <= value <= high:  # go well past the one constraint, to find the other
                    value = 2 * min(max(value, low), high) - value
            found = first_violation(model, scan, (value, 0.0, 0.0), start, n)
            if found[1] - 1 > reached:
                progress[0] += found[1] - 1 - reached
                reached = found[1] - 1
                store_candidate(values, count, (value, 0.0, 0.0))
            if found[0] >= 0:
                constraint = _constraint(model, scan, found)
                low, high = (low, constraint) if found[2] == TOO_HIGH else (constraint, high)
        ends[count], start, usual = reached, reached, min(reached - start, 1000)
    return count


@inner
def _best_value(model: QuantileData, scan: Scan, start: int, stop: int, passing: float) -> float:
    """Return the value nearest to a stretch's own quantile that passes, given one that does."""
    nearest, halve = _own_quantile(model, start, stop), False
    while nearest != passing:
        value = 0.5 * nearest + 0.5 * passing if halve else nearest
        found, halve = first_violation(model, scan, (value, 0.0, 0.0), start, stop), not halve
        passing, nearest = (
            (value, nearest) if found[0] < 0 else (passing, _constraint(model, scan, found))
        )
    return passing


@entry
def place(model: QuantileData, scan: Scan, placing: Placing, tries: int, everything: bool) -> int:
    """Improve the fit with a few values for each segment, or with `everything` that it could hold.

    Return how many ends moved.
    """
    lows, highs, ends, values = placing.lows, placing.highs, placing.ends, placing.values
    for k in range(1, len(ends)):
        clear(placing, k)
        current = candidate_at(values, k)
        enter(model, scan, placing, k, current, tries)
        if lows[k - 1] == highs[k - 1] and lows[k] == highs[k]:
            continue
        if everything:
            for row in range(lows[k - 1], highs[k]):
                enter(model, scan, placing, k, (at(model.values, row), 0.0, 0.0), tries)
            continue
        middles = (lows[k - 1] + highs[k - 1]) >> 1, (lows[k] + highs[k]) >> 1
        value = _own_quantile(model, *middles)
        if value != current[0]:
            enter(model, scan, placing, k, (value, 0.0, 0.0), tries)
    moved = trace_back(placing)
    for k in range(1, len(ends)):
        values[3 * k] = _best_value(model, scan, ends[k - 1], ends[k], values[3 * k])
    return moved


@entry
def fill_ranges(model: QuantileData, scan: Scan, starts: Ints, stops: Ints, ranges: Floats) -> None:
    """Store the lowest and the highest value that each of these intervals allows."""
    for k in range(len(starts)):
        ranges[2 * k] = _constraint(model, scan, (starts[k], stops[k], TOO_LOW))
        ranges[2 * k + 1] = _constraint(model, scan, (starts[k], stops[k], TOO_HIGH))
