"""Exact samplers for each curve. Each fills one tile, from that tile's own generators."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.kernels.generator import (
    LANES,
    advance,
    exp_minus,
    exponential,
    minus_log,
    normal_pair,
    seed_lanes,
)
from linearq_cli.kernels.parts import by_type
from linearq_cli.kernels.simd import Floats, at, fma, load, maximum, store, where

TILE = 2048  # part of the stream's definition
Key = tuple[int, int]


class Normal(NamedTuple):
    key: Key
    squared: bool  # chi-squared with one degree of freedom


class Exponential(NamedTuple):
    key: Key


class Gamma(NamedTuple):
    key: Key
    shape: float
    scratch: Floats


class Counts(NamedTuple):
    """A distribution on first, first + 1, ..., by inversion of a 64-bit word."""

    key: Key
    first: int
    tops: NDArray[np.uint64]  # the largest word that gives each value
    guide: NDArray[np.int32]  # the lowest value that each `word >> shift` can give
    shift: int
    scratch: NDArray[np.uint64]


Sampler = Normal | Exponential | Gamma | Counts


def _normal(
    sampler: Normal, replication: int, tile: int, out: Floats, first: int, count: int
) -> None:
    state = seed_lanes(sampler.key, replication, tile)
    for i in range(first, first + count, 2 * LANES):
        x, y, state = normal_pair(state)
        if sampler.squared:
            x, y = x * x, y * y
        store(out, i, x)
        store(out, i + LANES, y)


def _exponential(
    sampler: Exponential, replication: int, tile: int, out: Floats, first: int, count: int
) -> None:
    state = seed_lanes(sampler.key, replication, tile)
    for i in range(first, first + count, LANES):
        word, state = advance(state)
        store(out, i, exponential(word))


def _gamma(
    sampler: Gamma, replication: int, tile: int, out: Floats, first: int, count: int
) -> None:
    """Marsaglia and Tsang (2000), scaled to mean 1. A shape below 1 is drawn from shape + 1."""
    state = seed_lanes(sampler.key, replication, tile)
    shape, scratch = sampler.shape, sampler.scratch
    d = (shape + 1.0 if shape < 1.0 else shape) - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    kept = 0
    while kept < count:
        wanted = (count - kept + 2 * LANES - 1) & -(2 * LANES)
        for i in range(kept, kept + wanted, 2 * LANES):
            x, y, state = normal_pair(state)
            store(scratch, i, x)
            store(scratch, i + LANES, y)
        for i in range(kept, kept + wanted, LANES):
            x = load(scratch, i, LANES)
            root = fma(x, c, 1.0)
            v = maximum(root * root * root, 1e-300)  # so small a value is always rejected
            word, state = advance(state)
            threshold = fma(d, (v - 1.0) + minus_log(v), x * x * -0.5)
            store(scratch, i, where(exponential(word) > threshold, v * (d / shape), -1.0))
        for i in range(kept, kept + wanted):
            scratch[np.uint64(kept)] = value = at(scratch, i)
            kept += value > 0.0
    for i in range(0, count, LANES):
        x = load(scratch, i, LANES)
        if shape < 1.0:
            word, state = advance(state)
            x = x * exp_minus(exponential(word) * (1.0 / shape))
        store(out, first + i, x)


def _counts(
    sampler: Counts, replication: int, tile: int, out: Floats, first: int, count: int
) -> None:
    state = seed_lanes(sampler.key, replication, tile)
    for i in range(0, count, LANES):
        word, state = advance(state)
        store(sampler.scratch, i, word)
    for i in range(count):
        bits = at(sampler.scratch, i)
        value = np.int64(at(sampler.guide, bits >> np.uint64(sampler.shift)))
        while bits > at(sampler.tops, value):
            value += 1
        out[np.uint64(first + i)] = sampler.first + value


# Fills out[first : first + count], where 32 divides count <= TILE. Choosing by type means that a
# run compiles only the sampler that it uses.
draw_tile = by_type(
    {Normal: _normal, Exponential: _exponential, Gamma: _gamma, Counts: _counts}, merge=False
)
