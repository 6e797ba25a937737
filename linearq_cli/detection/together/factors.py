"""The factor model: each series is its own levels, plus loadings times factors, plus its own noise.

Matrices have a row for each moment and a column for each series, which is in units of its usual
move. A cell with no value holds 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.medians import window_sums

Seen = NDArray[np.bool_]

_MOST_FACTORS = 3
_MOST_MOVES = 1000  # that loadings are first taken from
_MOST_COPIES = 200  # series among which copies are looked for
_CLEAR = 1.2  # a factor's eigenvalue must be so many times that of series which share nothing
_REACH = 2.5  # a series' own noise is winsorized at so many sds


class Factors(NamedTuple):
    values: Floats  # a column for each factor
    others: Floats  # for each factor, a matrix of its estimates from all series but the column's
    own: Floats  # what those leave of each series
    calm: Floats  # that, with each value pulled towards the median around it; steps survive this
    trust: Floats  # the weight of each value, from 0 for a spike to 1


def first_loadings(z: Floats, seen: Seen) -> Floats:
    """Return a row for each series, with a column for each factor that stands clear of chance.

    They come from the moves between rows, which steps hardly touch. Chance is measured by shifting
    each series in time, as in Horn's (1965) parallel analysis.
    """
    rows = np.arange(0, len(z) - 1, 1 + len(z) // _MOST_MOVES)
    known = seen[rows] & seen[rows + 1]
    moves, (n, p) = (z[rows + 1] - z[rows]) * known, known.shape
    sizes = np.sqrt((moves.clip(-5, 5) ** 2).sum(axis=1) / np.maximum(known.sum(axis=1), 1))
    moves = (moves / np.maximum(sizes / (np.quantile(sizes, 0.85) or 1), 1)[:, None]).clip(
        -3.5, 3.5
    )
    spells = np.sqrt(window_sums((moves**2).mean(axis=1), 25))[:, None] + 1e-9  # calm and loud ones
    rest, factors = moves, np.empty((n, 0))
    shifts = (np.arange(n)[:, None] + np.random.default_rng(0).integers(n, size=p)) % n
    while (count := factors.shape[1]) < min(_MOST_FACTORS, max(p // 4, 1), (n + 1) // 12):
        scaled = rest / (np.sqrt((rest**2).sum(axis=0)) + 1e-9)
        value, vector = _leading(scaled)
        shifted = np.take_along_axis(scaled / spells, shifts, 0) * spells
        chance = _leading(shifted / (np.sqrt((shifted**2).sum(axis=0)) + 1e-9))[0]
        if value < _CLEAR * max(chance, (1 + math.sqrt(p / n)) ** 2 * (p < n)) * p / (p - count):
            break
        factors = np.column_stack([factors, vector * math.sqrt(n)])
        rest = (moves - factors @ np.linalg.lstsq(factors, moves)[0]) * known
    return (
        (moves.T @ factors) / np.maximum(known.T @ factors**2, 1.0)
        if factors.size
        else np.empty((p, 0))
    )


def originals(z: Floats, seen: Seen) -> NDArray[np.bool_]:
    """Tell which series are no copy of an earlier one. Among very many, a copy does no harm."""
    if z.shape[1] > _MOST_COPIES:
        return np.ones(z.shape[1], bool)
    known = (seen[1:] & seen[:-1])[:_MOST_MOVES].astype(float)
    moves = np.diff(z[: _MOST_MOVES + 1], axis=0).clip(-2, 2) * known
    squares = (moves**2).T @ known
    return ~np.triu((moves.T @ moves) ** 2 > 0.9995 * squares * squares.T + 1, 1).any(axis=0)


def _leading(x: Floats) -> tuple[float, Floats]:
    """Return the largest squared singular value, and its left vector, by the power method."""
    vector = x @ np.cos(np.arange(x.shape[1]))
    for _ in range(25):
        vector = x @ (vector @ x) / (np.linalg.norm(vector) + 1e-300)
    value = float(np.linalg.norm(vector))
    return value, vector / (value + 1e-300)


def estimated(
    x: Floats, seen: Seen, loadings: Floats, weights: Floats, trust: Floats | None = None
) -> Factors:
    """Estimate the factors in each row, with little `trust` in a series' own spikes.

    A spike is far from the series' neighbouring rows, by its own noise and by that of its row. The
    result's `trust` saves a later call from finding them again.
    """
    turns, trust = (3, seen.astype(float)) if trust is None else (1, trust)
    for _ in range(turns):
        found = _least_squares(x, trust, seen, loadings, weights)
        medians, scales = _running_medians(found.own), usual_moves(found.own, seen) + 1e-12
        off = (found.own - medians) / scales
        rough = np.maximum(np.sort(np.abs(off))[:, x.shape[1] // 2, None] * (x.shape[1] > 4), 1)
        trust = seen / (1 + np.square(np.square(off / (_REACH * rough))))
    return found._replace(calm=(medians + off.clip(-_REACH, _REACH) * scales) * seen, trust=trust)


def _least_squares(
    x: Floats, trust: Floats, seen: Seen, loadings: Floats, weights: Floats
) -> Factors:
    """The factors are shrunk as if each had a variance of 1."""
    k, weighted = loadings.shape[1], loadings * weights[:, None]
    products = (weighted[:, :, None] * loadings[:, None, :]).reshape(-1, k * k)
    grams = (trust @ products).reshape(-1, k, k) + np.eye(k)
    inverses = 1 / grams if k == 1 else np.linalg.inv(grams)
    values = (inverses * (x * trust @ weighted)[:, None, :]).sum(axis=2)
    leverages = inverses.reshape(-1, k * k) @ products.T * trust
    own = (x - values @ loadings.T) * seen / (1 - leverages)
    others = values.T[:, :, None] - inverses.transpose(1, 0, 2) @ weighted.T * (own * trust)
    return Factors(values, others, own, own, trust)


def _running_medians(x: Floats) -> Floats:
    """Return the median of the five values around each."""
    padded = np.concatenate([x[2:0:-1], x, x[-2:-4:-1]])
    a, b, c, d, e = (padded[k : len(x) + k] for k in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    return c.clip(np.minimum(low, high), np.maximum(low, high))


def usual_moves(x: Floats, seen: Seen, lag: int = 1) -> Floats:
    """Return the sd of each series' noise if that is Gaussian and independent, from its moves."""
    rows = np.arange(0, len(x) - lag, 1 + len(x) // 5000)
    known = seen[rows] & seen[rows + lag]
    sizes = np.sort(np.where(known, np.abs(x[rows + lag] - x[rows]), np.inf), axis=0)
    found = sizes[(0.8 * known.sum(axis=0)).astype(np.int64), np.arange(x.shape[1])] / 1.81
    return np.where(np.isfinite(found), found, 0.0)


def persistence(x: Floats, seen: Seen) -> tuple[Floats, Floats]:
    """Return each series' variance about 0, and the correlation of its neighbours if above 0."""
    squares = (x * x).sum(axis=0) + 1e-12
    pairs = np.maximum((seen[1:] & seen[:-1]).sum(axis=0), 1)
    variances = squares / np.maximum(seen.sum(axis=0), 1)
    return variances, ((x[1:] * x[:-1]).sum(axis=0) / pairs / variances).clip(0, 0.98)


def rotated(loadings: Floats, factors: Floats) -> Floats:
    """Return the loadings of factors that move independently, the main one first.

    Each factor gets a variance of 1, so a slow one has large loadings beside its moves.
    """
    moves = np.diff(factors, axis=0)
    sizes = np.linalg.norm(moves, axis=1, keepdims=True)
    moves /= np.maximum(sizes / (np.quantile(sizes, 0.95) + 1e-12), 1)
    values, vectors = np.linalg.eigh(moves.T @ moves / (2 * len(moves)))
    roots = np.sqrt(values.clip(1e-12))
    left, lengths, right = np.linalg.svd(loadings @ vectors * roots, False)
    return left * lengths * np.maximum((factors @ vectors / roots @ right.T).std(axis=0), 1)


def regressed(x: Floats, regressors: Floats, seen: Seen, phi: Floats) -> Floats:
    """Return each series' coefficients on its own regressors, under its own AR(1) noise."""
    known = seen[1:] & seen[:-1]
    left = (regressors[:, 1:] - phi * regressors[:, :-1]) * known
    grams = np.einsum("atj,btj->jab", left, left) + 1e-3 * np.eye(len(left))
    products = np.einsum("atj,tj->ja", left, x[1:] - phi * x[:-1])
    return np.linalg.solve(grams, products[:, :, None])[:, :, 0]
