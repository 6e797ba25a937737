"""Stationary Gaussian noise: independent normals through a filter, one tile at a time.

What the filter needs of the past is kept for the start of each tile, so any tile can be drawn
again. The past of the first tile is drawn too, so the series is stationary from its first value.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at, fma, lagged, load, put, splat, store
from linearq_cli.scan.draws.generator import seed_lanes
from linearq_cli.scan.draws.samplers import BATCH, TILE, Key, fill_normals


class Correlated(NamedTuple):
    """A sampler of AR(1) or moving-average noise with unit variance."""

    key: Key
    phi: float  # of an autoregression; if it is 0, a moving average with these weights:
    weights: Floats
    lags: int
    pasts: Floats  # for each tile, the `lags` values (moving average: normals) just before it
    scratch: Floats  # for 2 * TILE normals: those before a tile, then its own


def draw_correlated(
    sampler: Correlated, replication: int, tile: int, out: Floats, first: int, count: int
) -> None:
    """Draw one tile of a replication into out[first : first + count]."""
    lags, pasts, scratch = sampler.lags, sampler.pasts, sampler.scratch
    if tile == 0:
        batches = (lags + BATCH - 1) & -BATCH
        fill_normals(seed_lanes(sampler.key, replication, -1), scratch, 0, batches, False)
        _copy(scratch, 0, pasts, 0, lags)
    fill_normals(seed_lanes(sampler.key, replication, tile), scratch, TILE, count, False)
    if sampler.phi != 0.0:
        _autoregress(sampler.phi, at(pasts, tile), scratch, out, first, count)
        put(pasts, tile + 1, at(out, first + count - 1))
    else:
        _copy(pasts, tile * lags, scratch, TILE - lags, lags)
        _average(sampler.weights, scratch, out, first, count)
        _copy(scratch, TILE + count - lags, pasts, (tile + 1) * lags, lags)


@inline
def _copy(source: Floats, start: int, target: Floats, first: int, count: int) -> None:
    for i in range(count):
        put(target, first + i, at(source, start + i))


@inline
def _autoregress(
    phi: float, before: float, normals: Floats, out: Floats, first: int, count: int
) -> None:
    """Apply the AR(1) filter to a tile of normals, continuing from the value `before`.

    The recursion is serial, so it is built from discounted sums over windows of 2, 4, 8 and 16.
    """
    gain = math.sqrt((1.0 - phi) * (1.0 + phi))
    normals[TILE] += phi * before / gain
    phi2 = phi * phi
    phi4 = phi2 * phi2
    phi8 = phi4 * phi4
    ones = twos = fours = eights = x = splat(0.0, 16)
    for i in range(0, count, 16):
        one = load(normals, TILE + i, 16) * gain
        two = fma(lagged(ones, one, 1), phi, one)
        four = fma(lagged(twos, two, 2), phi2, two)
        eight = fma(lagged(fours, four, 4), phi4, four)
        x = fma(x, phi8 * phi8, fma(lagged(eights, eight, 8), phi8, eight))
        ones, twos, fours, eights = one, two, four, eight
        store(out, first + i, x)


@inline
def _average(weights: Floats, normals: Floats, out: Floats, first: int, count: int) -> None:
    """Apply the moving-average filter to a tile of normals."""
    for i in range(0, count, BATCH):
        x = load(normals, TILE + i, BATCH) * at(weights, 0)
        for lag in range(1, len(weights)):
            x = fma(load(normals, TILE + i - lag, BATCH), at(weights, lag), x)
        store(out, first + i, x)
