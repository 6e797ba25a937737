"""Accurate interval sums of a series held in memory."""

from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import GAMMA, NORMAL, Law
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import by_type, inline, inner
from linearq_cli.runtime.compile.simd import Vec, aligned, at, fma, load, load_like, put

ROUNDING = 2.0**-50  # the margin, as a share of the largest centred sum
LANES = np.arange(32.0)


class Sums(NamedTuple):
    """The prefix sums of a series, to twice the usual precision: head[i] + tail[i] at i."""

    mean: float
    head: Floats
    tail: Floats
    centred: Floats  # the prefix sums of the excess, rounded, and padded with the last
    margin: float  # a difference of two `centred` is this close to the true excess
    # Scale families only: a binary tree of sums, with the values as leaves. Their LLR takes the
    # logarithm of totals that can be too small for any difference of prefix sums.
    tree: Floats


class SizedSums(NamedTuple):
    """The fields of `Sums`, and the prefix sums of the rows' sizes, which stand for their number.

    It is a type of its own, so that series without sizes pay nothing for them.
    """

    mean: float
    head: Floats
    tail: Floats
    centred: Floats
    margin: float
    tree: Floats
    size_head: Floats
    size_tail: Floats


def sized_sums(values: Floats, sizes: Floats, mean: float) -> SizedSums:
    """Compute the prefix sums of the values, of the sizes, and of the excess over `mean`."""
    totals, of_sizes, excess = (
        fill_sums(empty_sums(x.size, Law(NORMAL, 0.0, 1.0)), x, 0.0)
        for x in (values, sizes, values - mean * sizes if mean else values[:0])
    )
    centred = excess if mean else totals
    margin = centred.margin + ROUNDING * abs(mean) * float(of_sizes.head[-1])
    own = totals.head, totals.tail, centred.centred, margin, totals.tree
    return SizedSums(mean, *own, of_sizes.head, of_sizes.tail)


def refill_sized(room: Sums | SizedSums, values: Floats, sizes: Floats) -> SizedSums:
    """Do as `sized_sums` for a mean of 0, but in the arrays of `room`, which saves fresh memory."""
    totals = fill_sums(Sums(*room[:6]), values, 0.0)
    if isinstance(room, SizedSums):
        head, tail = room.size_head, room.size_tail
    else:
        _, head, tail, *_ = empty_sums(sizes.size, Law(NORMAL, 0.0, 1.0))
    accumulate(sizes, 0.0, head, tail, head, totals.tree[:0])
    return SizedSums(*totals, head, tail)


def empty_sums(n: int, law: Law) -> Sums:
    """Allocate the prefix sums of n values.

    Fresh memory is the main cost of a long series, so as little as possible gets written. Gaussian
    data arrive centred, and `head` serves as `centred`. The `tail` of counts stays zero. Both have
    room for a vector to be read from any position.
    """
    tree, centred = np.empty(2 * n if law.curve == GAMMA else 0), aligned(n + 65)
    head = centred[: n + 1] if law.curve == NORMAL else np.zeros(n + 33)[: n + 1]
    return Sums(law.mean, head, np.zeros(n + 33)[: n + 1], centred, 0.0, tree)


def fill_sums(room: Sums, values: Floats, mean: float) -> Sums:
    """Compute the prefix sums of `values` in the arrays of `room`."""
    _, head, tail, centred, _, tree = room
    largest = accumulate(values, mean, head, tail, centred, tree)
    return Sums(mean, head, tail, centred, largest * ROUNDING, tree)


@inline
def _two_sum(x: float, y: float) -> tuple[float, float]:
    """Return x + y, and the error made in rounding it (Knuth's TwoSum)."""
    total = x + y
    part = total - x
    return total, (x - (total - part)) + (y - part)


@entry
def accumulate(
    values: Floats, mean: float, head: Floats, tail: Floats, centred: Floats, tree: Floats
) -> float:
    """Fill the arrays of a `Sums`, and return the size that its margin is a share of."""
    n = len(values)
    high = low = largest = excess = head[0] = 0.0
    dense = False
    weight = 2.0 / ROUNDING if mean == 0.0 else 1.0  # `head` may overwrite `centred`, less `low`
    for i in range(n):
        high, error = _two_sum(high, values[i])
        low += error
        if i & 63 == 63:  # keep `low` small enough for its own sums to be exact
            high, low = _two_sum(high, low)
        excess = fma(-(i + 1.0), mean, high) + low
        put(centred, i + 1, excess)
        put(head, i + 1, high)
        if dense or at(tail, i + 1) != low:
            put(tail, i + 1, low)
            dense = True
        largest = max(largest, abs(excess) + abs(low) * weight)
    for i in range(n + 1, len(centred)):
        centred[i] = excess
    for i in range(len(tree) - 1, 0, -1):
        tree[i] = values[i - n] if i >= n else tree[2 * i] + tree[2 * i + 1]
    return largest


@inner
def _tree_total(tree: Floats, start: int, end: int) -> float:
    """Add up (start, end] from the tree of partial sums, in which nothing cancels."""
    total = 0.0
    start, end = start + len(tree) // 2, end + len(tree) // 2
    while start < end:
        total += (tree[start] if start & 1 else 0.0) + (tree[end - 1] if end & 1 else 0.0)
        start, end = (start + 1) >> 1, end >> 1
    return total


def _rows_between(sums: Sums, start: int, end: int) -> float:
    return float(end - start)


def _size_between(sums: SizedSums, start: int, end: int) -> float:
    head, tail = sums.size_head, sums.size_tail
    return (at(head, end) - at(head, start)) + (at(tail, end) - at(tail, start))


# The size of (start, end], which is its length unless the rows have sizes.
interval_size = by_type({Sums: _rows_between, SizedSums: _size_between}, merge=True)
has_sizes = by_type({Sums: lambda sums: False, SizedSums: lambda sums: True}, merge=True)


@inline
def interval_total(sums: Any, start: int, end: int) -> float:
    """Return the total of (start, end], to a few units in the last place."""
    top = at(sums.head, end)
    total = (top - at(sums.head, start)) + (at(sums.tail, end) - at(sums.tail, start))
    if len(sums.tree) > 0 and total < 2.0**-42 * top:
        return _tree_total(sums.tree, start, end)
    return total


@inline
def interval_sums(sums: Any, mean: float, start: int, end: int) -> tuple[float, float]:
    """Return the total of (start, end] and its excess over `mean`.

    Equal data give equal results.
    """
    top = at(sums.head, end)
    high, error = _two_sum(top, -at(sums.head, start))
    total, low = _two_sum(high, error + (at(sums.tail, end) - at(sums.tail, start)))
    if len(sums.tree) > 0 and total < 2.0**-42 * top:
        total, low = _tree_total(sums.tree, start, end), 0.0
    return total, fma(-interval_size(sums, start, end), mean, total) + low


@inline
def interval_mean(sums: Sums, start: int, end: int) -> float:
    """Return the mean of (start, end]. A second step makes it exact on constant data."""
    size = interval_size(sums, start, end)
    rough = interval_total(sums, start, end) / size
    return rough + interval_sums(sums, rough, start, end)[1] / size


@inline
def lane_numbers() -> Vec:
    """Return the vector 0, 1, ..., 31."""
    return load(LANES, 0, 32)


def _rows_to_lanes(sums: Sums, start: int, first: int, like: Vec) -> Vec:
    return load_like(LANES, 0, like) + float(first - start)


def _sizes_to_lanes(sums: SizedSums, start: int, first: int, like: Vec) -> Vec:
    head, tail = sums.size_head, sums.size_tail
    return (load_like(head, first, like) - at(head, start)) + (
        load_like(tail, first, like) - at(tail, start)
    )


# The size from `start` to each position from `first` on, in a vector as wide as `like`.
size_lanes = by_type({Sums: _rows_to_lanes, SizedSums: _sizes_to_lanes}, merge=True)


@inline
def excess_lanes(sums: Sums, mean: float, base: int, first: int) -> Vec:
    """Return the excess over `mean` from `base` to each of 32 positions from `first` on."""
    high, error = _two_sum(load(sums.head, first, 32), -at(sums.head, base))
    low = error + (load(sums.tail, first, 32) - at(sums.tail, base))
    return fma(size_lanes(sums, base, first, high), -mean, high) + low
