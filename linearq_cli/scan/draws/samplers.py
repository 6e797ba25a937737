"""Exact samplers for each family. Each fills one tile, from that tile's own generators.

A sampler is chosen by its type, so that a run compiles only the one that it uses.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.inner import by_type, inline, inner
from linearq_cli.runtime.compile.simd import (
    at,
    fma,
    load,
    maximum,
    sqrt,
    store,
    store_positive,
    to_bits,
    where,
)
from linearq_cli.scan.draws.generator import (
    State,
    exp_minus,
    exponential,
    fill_words,
    minus_log,
    rotate,
    seed_lanes,
)

# These are part of the stream's definition.
TILE = 2048
BATCH = 64
HALF = BATCH // 2

WIDE = 16  # values transformed at once: fewer leave the processor waiting, more spill registers

Key = tuple[int, int]


class Normal(NamedTuple):
    """A sampler of standard normals, or of their squares."""

    key: Key
    squared: bool  # chi-squared with one degree of freedom


class Exponential(NamedTuple):
    """A sampler of standard exponentials."""

    key: Key


class Gamma(NamedTuple):
    """A sampler of gamma variables with mean 1."""

    key: Key
    shape: float
    scratch: Floats


class Counts(NamedTuple):
    """A sampler of the counts first, first + 1, ..., by inversion of a 64-bit word."""

    key: Key
    first: int
    tops: NDArray[np.uint64]  # the largest word that gives each value
    guide: NDArray[np.int32]  # the lowest value that each `word >> shift` can give
    shift: int


Independent = Normal | Exponential | Gamma | Counts


@inline
def drawn_at(n: int, position: int) -> int:
    """Return how many values the tile at this position draws.

    Under rejection sampling, all of its values depend on that number.
    """
    return min(TILE, (n - position + BATCH) & -BATCH)


@inner
def _to_normals(out: Floats, first: int, count: int, squared: bool) -> None:
    """Turn random words into normals in place, by Box and Muller's transform.

    In each 64 words, the first half give the radii and the second half the directions.
    """
    for pair in range(0, count >> 1, WIDE):
        i = first + pair + (pair & -HALF)
        half_square = exponential(to_bits(load(out, i, WIDE)))
        store(out, i, half_square + half_square)
    for pair in range(0, count >> 1, WIDE):
        i = first + pair + (pair & -HALF)
        x, y = rotate(sqrt(load(out, i, WIDE)), to_bits(load(out, i + HALF, WIDE)))
        if squared:
            x, y = x * x, y * y
        store(out, i, x)
        store(out, i + HALF, y)


@inner
def _to_exponentials(out: Floats, first: int, count: int) -> None:
    for i in range(first, first + count, WIDE):
        store(out, i, exponential(to_bits(load(out, i, WIDE))))


@inline
def fill_normals(state: State, out: Floats, first: int, count: int, squared: bool) -> None:
    fill_words(state, out, first, count)
    _to_normals(out, first, count, squared)


def _normal(sampler: Normal, state: State, out: Floats, first: int, count: int) -> None:
    fill_normals(state, out, first, count, sampler.squared)


def _exponential(sampler: Exponential, state: State, out: Floats, first: int, count: int) -> None:
    fill_words(state, out, first, count)
    _to_exponentials(out, first, count)


def _gamma(sampler: Gamma, state: State, out: Floats, first: int, count: int) -> None:
    """Draw gammas by Marsaglia and Tsang's (2000) rejection method, scaled to mean 1.

    A shape below 1 is drawn from shape + 1.
    """
    shape, scratch = sampler.shape, sampler.scratch
    d = (shape + 1.0 if shape < 1.0 else shape) - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    kept = 0
    while kept < count:
        wanted = min((count - kept + BATCH - 1) & -BATCH, 512)
        state = fill_words(state, scratch, 0, 2 * wanted)
        _to_normals(scratch, 0, wanted, False)
        _to_exponentials(scratch, wanted, wanted)
        for i in range(0, wanted, WIDE):
            x = load(scratch, i, WIDE)
            root = fma(x, c, 1.0)
            v = maximum(root * root * root, 1e-300)  # so small a value is always rejected
            threshold = fma(d, (v - 1.0) + minus_log(v), x * x * -0.5)
            accepted = load(scratch, wanted + i, WIDE) > threshold
            store(scratch, i, where(accepted, v * (d / shape), 0.0))
        for i in range(0, wanted, 8):
            kept += store_positive(scratch, TILE + kept, load(scratch, i, 8))
    if shape < 1.0:
        fill_words(state, scratch, 0, count)
        _to_exponentials(scratch, 0, count)
    for i in range(0, count, WIDE):
        x = load(scratch, TILE + i, WIDE)
        if shape < 1.0:
            x = x * exp_minus(load(scratch, i, WIDE) * (1.0 / shape))
        store(out, first + i, x)


def _counts(sampler: Counts, state: State, out: Floats, first: int, count: int) -> None:
    fill_words(state, out, first, count)
    for i in range(first, first + count):
        word = np.float64(at(out, i)).view(np.uint64)
        value = np.int64(at(sampler.guide, word >> np.uint64(sampler.shift)))
        while word > at(sampler.tops, value):
            value += 1
        out[np.uint64(i)] = sampler.first + value


_sample = by_type(
    {Normal: _normal, Exponential: _exponential, Gamma: _gamma, Counts: _counts}, merge=True
)


def draw_independent(
    sampler: Independent, replication: int, tile: int, out: Floats, first: int, count: int
) -> None:
    """Draw one tile of a replication into out[first : first + count]."""
    _sample(sampler, seed_lanes(sampler.key, replication, tile), out, first, count)
