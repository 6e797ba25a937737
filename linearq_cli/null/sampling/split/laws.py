"""The distribution of the total of many rows, in NumPy: its draws, its tilts and its roughness."""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.correlation import sum_variances
from linearq_cli.core.families import BINOMIAL, GAMMA, NEGBIN, NORMAL, POISSON, Law
from linearq_cli.core.noise import Noise

OVERSHOOT = 0.5826  # sds of a step, by which a Gaussian walk's maximum lies below a Brownian one's


def rarer_side(law: Law) -> Law:
    """Count a binomial's failures if they are the rarer, which leaves the statistic as it is."""
    return law._replace(mean=min(law.mean, law.size - law.mean)) if law.curve == BINOMIAL else law


def variance(law: Law, mean: Any) -> Any:
    """Return the variance of one row of a skewed family, at any mean."""
    if law.curve == GAMMA:
        return mean * mean / law.size
    return mean * (1 + mean * {BINOMIAL: -1, NEGBIN: 1}.get(law.curve, 0) / law.size)


def events(law: Law, mean: float) -> float:
    """Return how many Poisson events one row is worth. A total of many is nearly Gaussian."""
    if law.curve == NORMAL:
        return math.inf
    if law.curve == GAMMA:
        return law.size
    return variance(law, mean) if law.curve == BINOMIAL else mean * (mean / variance(law, mean))


def tilt(law: Law, means: Floats) -> tuple[Floats, Floats]:
    """Return a and b, such that the LLR of these means on l rows is a * total - b * l."""
    logs, size = np.log(means / law.mean), law.size
    if law.curve == POISSON:
        return logs, means - law.mean
    if law.curve == GAMMA:
        return size * (1 - 1 / means), size * logs
    signed = size if law.curve == NEGBIN else -size
    rest = np.log1p((means - law.mean) / (signed + law.mean))
    return logs - rest, signed * rest


def llr(law: Law, totals: Floats, lengths: Floats) -> Floats:
    most = law.size * (1 - 1e-13) if law.curve == BINOMIAL else None
    per_total, per_row = tilt(law, np.clip(totals / lengths, 1e-300, most))
    return np.maximum(per_total * np.maximum(totals, 1e-300) - per_row * lengths, 0.0)


def mean_reaching(law: Law, lengths: Floats, ratios: Floats, sign: int) -> Floats:
    """Find the means, above or below the null's, at which these lengths have these LLRs.

    Counts stay a tenth of an event from the edges of their range.
    """
    edge = np.full(lengths.size, law.mean * math.exp(40 if sign > 0 else -600))
    if law.curve != GAMMA and sign < 0:
        edge = np.minimum(0.1 / lengths, law.mean / 2)
    elif law.curve == BINOMIAL:
        edge = law.size - 0.1 / lengths
    near, far = np.full(lengths.size, math.log(law.mean)), np.log(edge)
    for _ in range(24):
        middle = (near + far) / 2
        beyond = llr(law, np.exp(middle) * lengths, lengths) > ratios
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
    return np.exp(far)


def draw_totals(rng: "np.random.Generator", law: Law, means: Floats, rows: int) -> Floats:
    """Draw a total of so many rows for each of the means."""
    size = rows * law.size
    if law.curve == GAMMA:
        return rng.standard_gamma(size, means.shape) * (means / law.size)
    if law.curve == BINOMIAL:
        return rng.binomial(int(size), means / law.size).astype(float)
    spread = rng.standard_gamma(size, means.shape) / size if law.curve == NEGBIN else 1.0
    return rng.poisson(rows * means * spread).astype(float)


def variances_at(noise: Noise, lengths: Floats) -> Floats:
    """Return the variance of a sum of so many Gaussian rows, each of variance 1."""
    exact = sum_variances(noise, int(lengths.max()) + 1)
    beyond = np.maximum(lengths - (exact.size - 1), 0)
    return np.interp(lengths, np.arange(exact.size), exact) + noise.long_run * beyond


def shortfall(noise: Noise, events_per_row: float, rows: float) -> float:
    """Return how far a maximum of the prefix sums lies below that of their Brownian limit.

    They are seen only at every so many `rows`, and the unit is one row's sd. By Spitzer's (1956)
    identity, the expected maximum is the sum of the k-th total's expected positive part over k.
    """
    edges = np.append(np.arange(0.5, 64), np.geomspace(64.5, 1e12, 200))
    steps = np.append(np.arange(1.0, 65), np.sqrt(edges[64:-1] * edges[65:]))
    variances = variances_at(noise, steps * rows)
    positive = variances / np.sqrt(2 * math.pi * variances + 1 / events_per_row)
    limit = np.sqrt(noise.long_run * steps * rows / (2 * math.pi))
    lost = float(((limit - positive) * np.diff(edges) / steps).sum())
    return OVERSHOOT * math.sqrt(noise.long_run * rows) + lost
