"""`--repeats pool`: the rows of one commit, report or time become one observation.

Samples of one commit share its build and its machine. Taken as independent, they make a change
out of that luck. But a key may also be a coarse label, as the day is of hourly values, and then
its rows are a series in their own right. Where the key's kind leaves that open, the values decide.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from linearq_cli.core.arrays import Floats, Ints, starts_of
from linearq_cli.core.options import Option
from linearq_cli.core.series import Repeats, Series
from linearq_cli.reading.gathering.summaries import (
    joined,
    means,
    quantiles,
    with_sizes_joined,
)

_REACH = 3.4  # samples are winsorized at so many median deviations, which is 2.3 Gaussian sds
_CLEAR = 3.0  # standard errors, from which rows show an order
_LIKELY = 1.3  # and from which they show luck; to miss that costs more than to pool in vain


def pool_repeats(found: Sequence[Series], keep: bool = False) -> list[Series]:
    """Pool the repeats in each series that has any, or `keep` them with a note that says so.

    The series of one input are treated alike.
    """
    inputs = groupby(found, lambda series: id(series._repeats))
    return [series for _, own in inputs for series in _pooled(list(own), keep)]


def _pooled(found: list[Series], keep: bool) -> Iterator[Series]:
    if (repeats := found[0]._repeats) is None:
        yield from found
        return
    grouped = [_grouped(series, repeats) for series in found]
    rows = sum(series.values.size for series in found)
    count = sum(starts.size for _, starts in grouped)
    if count == len(found) or (count == rows and not repeats.reported):
        yield from found  # such as the runs within one report
    elif count < rows and (keep or not (repeats.sure or share_luck(grouped, repeats.likely))):
        why = "each count for the quantile" if keep else "vary as a series does"
        note = f"rows that share a {repeats.noun} {why}, so they were not pooled"
        yield from (replace(one, notes=(*one.notes, note), _repeats=None) for one in found)
    else:
        note = f"pooled {rows:,} rows into {count:,} values, one for each {repeats.noun}"
        note += f"{' of each series' * (len(found) > 1)}; {Option.repeats('keep')} takes each row"
        for series, starts in grouped:
            notes = series.notes + (note,) * (count < rows)
            pooled = _centres(series, starts, repeats.reported)
            yield replace(pooled, noun=repeats.noun, notes=notes, _repeats=None)


def _grouped(series: Series, repeats: Repeats) -> tuple[Series, Ints]:
    """Find where each key starts. A commit that was run again later joins its first run."""
    keys = repeats.keys[series.places]
    starts = starts_of(keys)
    if repeats.scattered:
        _, firsts, codes = np.unique(keys[starts], return_index=True, return_inverse=True)
        if firsts.size < starts.size:
            ranks = firsts[codes].repeat(np.diff(starts, append=keys.size))
            order = ranks.argsort(kind="stable")
            return series.only(order), starts_of(ranks[order])
    return series, starts


def _centres(series: Series, starts: Ints, by_median: bool) -> Series:
    """Take each group's winsorized mean; or its median, as a report with no samples holds that."""
    if starts.size == series.values.size:
        return series
    if series.sizes is not None:
        return with_sizes_joined(series, starts)
    reach = 0.0 if by_median else reach_of(series.values, starts)
    return joined(series, starts, centres(series.values, starts, reach))


def reach_of(values: Floats, starts: Ints) -> float:
    """Return how far a sample may lie from its group's median."""
    usual = np.median(np.abs(np.diff(values))[_inner(starts, values.size)]) / 2**0.5
    return float(_REACH * usual) or np.inf  # most are tied, as in a count of failures


def centres(values: Floats, starts: Ints, reach: float) -> Floats:
    medians = quantiles(values, starts, 0.5)
    rest = values - medians.repeat(np.diff(starts, append=values.size))
    return medians + means(rest.clip(-reach, reach), starts)


def _inner(starts: Ints, count: int) -> np.ndarray:
    """Tell which moves from one row to the next stay within a group."""
    inner = np.ones(count - 1, bool)
    inner[starts[1:] - 1] = False
    return inner


def share_luck(grouped: list[tuple[Series, Ints]], likely: bool) -> bool:
    """Tell whether groups are repeats: they differ from each other, but have no order within."""
    evidence = np.array([_evidence(one.as_rates().values, starts) for one, starts in grouped])
    leap = np.median(evidence[:, 0])
    luck, order = evidence[:, 1:].sum(axis=0) / np.sqrt(len(evidence))
    enough = max(starts.size for _, starts in grouped) > 5
    return bool(enough and (leap > 2 or (abs(order) < _CLEAR and (likely or luck > _LIKELY))))


def _evidence(y: Floats, starts: Ints) -> tuple[float, float, float]:
    """Return three signs of repeats, which a step or two do not mimic.

    The first is the usual move between groups over that within them. The second, a score, compares
    the same for the means of half groups, which shows fainter luck. The third is the score of the
    correlation within groups.
    """
    inner, sizes = _inner(starts, y.size), np.diff(starts, append=y.size)
    if inner.all() or not inner.any():
        return 1.0, 0.0, 0.0
    y = y / (np.abs(y).max() or 1.0)
    moves, tiny = np.abs(np.diff(y)), 1e-15
    cap = np.quantile(moves[~inner], 0.8, method="lower") + tiny
    leap = np.minimum(moves[~inner], cap).mean() / (np.minimum(moves[inner], 9 * cap).mean() + tiny)

    halves = np.union1d(starts, starts + sizes // 2)
    counts, is_edge = np.diff(halves, append=y.size), np.isin(halves[1:], starts)
    gaps = np.diff(means(y, halves)) / np.sqrt(1 / counts[1:] + 1 / counts[:-1])
    across, within = (np.abs(own - np.median(own)) for own in (gaps[is_edge], gaps[~is_edge]))
    within.sort()
    below = sum(within.searchsorted(across, side).mean() for side in ("left", "right")) / 2
    luck = (below / within.size - 0.5) / np.sqrt((1 / across.size + 1 / within.size) / 12)

    rest = y - means(y, starts).repeat(sizes)
    products = rest[1:] * rest[:-1] * inner
    expected = -(rest**2 / sizes.repeat(sizes)).sum()  # if any order were as likely
    return leap, luck, (products.sum() - expected) / (np.sqrt(products @ products) + tiny**2)
