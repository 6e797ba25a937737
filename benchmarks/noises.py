"""Kinds of noise, each drawn by NumPy and SciPy with sd about 1, and the scores of a fit."""

import numpy as np
from scipy.signal import lfilter

_BURN_IN = 500


def _filtered(shocks, ar=(), ma=(1.0,)):
    """An ARMA process of unit variance, given `shocks` of unit variance."""
    filters = ma, [1.0, *(-phi for phi in ar)]
    gain = np.linalg.norm(lfilter(*filters, np.eye(1, 2000)[0]))
    return lambda rng, n: lfilter(*filters, shocks(rng, n + _BURN_IN))[_BURN_IN:] / gain


def _normal(rng, n):
    return rng.normal(size=n)


def _t3(rng, n):
    return rng.standard_t(3, n) / np.sqrt(3)


def _spikes(rng, n):
    return rng.normal(size=n) + (rng.random(n) < 0.01) * rng.choice([-10, 10], n)


def _garch(rng, n):
    variance, x = 1.0, rng.normal(size=n)
    for t in range(n):
        x[t] *= variance**0.5
        variance = 0.05 + 0.1 * x[t] ** 2 + 0.85 * variance
    return x


def _held(rng, n):
    fresh = np.where(rng.random(n) < 0.5, np.arange(n), 0)
    return rng.normal(size=n)[np.maximum.accumulate(fresh)]


def ar(phi):
    return _filtered(_normal, [phi])


# `--noise auto` was designed on these.
NOISES = {
    "independent": _normal,
    "AR 0.2": ar(0.2),
    "AR 0.5": ar(0.5),
    "AR 0.9": ar(0.9),
    "moving average of 4": _filtered(_normal, ma=[1.0] * 4),
    "t3": _t3,
    "lognormal, sigma 0.5": lambda rng, n: rng.lognormal(0, 0.5, n) / 0.604,
    "AR 0.5 with t3": _filtered(_t3, [0.5]),
    "sd triples halfway": lambda rng, n: rng.normal(size=n) * np.where(np.arange(n) < n / 2, 1, 3),
    "1% spikes of 10 sd": _spikes,
    "rounded to 1 sd": lambda rng, n: np.rint(rng.normal(size=n) + rng.random()),
    "AR 0.9 plus as much white noise": lambda rng, n: (ar(0.9)(rng, n) + _normal(rng, n)) / 2**0.5,
    "sd triples for a tenth": lambda rng, n: (
        rng.normal(size=n) * np.where(np.arange(n) * 10 // n == 4, 3, 1)
    ),
}
# These were kept back, to test it.
OTHER_NOISES = {
    "AR -0.5": ar(-0.5),
    "AR(2) 0.3, 0.4": _filtered(_normal, [0.3, 0.4]),
    "moving average of 12": _filtered(_normal, ma=[1.0] * 12),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "Cauchy, scale 0.5": lambda rng, n: rng.standard_cauchy(n) / 2,
    "GARCH": _garch,
    "sd grows fourfold": lambda rng, n: rng.normal(size=n) * np.linspace(0.4, 1.6, n),
    "Poisson, mean 0.2": lambda rng, n: rng.poisson(0.2, n) / 0.2**0.5,
    "half the rows repeat": _held,
    "a cycle of 12": lambda rng, n: np.sin(np.arange(n) * np.pi / 6) + _normal(rng, n) / 2**0.5,
    "random walk": lambda rng, n: rng.normal(size=n).cumsum() / (n / 6) ** 0.5,
}


def four_steps(n, height):
    return height * (np.arange(n) * 5 // n % 2)


def covering(marked, found, n):
    """Changes are the 0-based first indices of new segments; `marked` has a list per annotator."""

    def segments(changes):
        edges = sorted({0, *changes, n})
        return np.array(edges[:-1]), np.array(edges[1:])

    starts, stops = segments(found)
    scores = []
    for changes in marked:
        first, last = (side[:, None] for side in segments(changes))
        shared = (np.minimum(last, stops) - np.maximum(first, starts)).clip(0)
        overlap = shared / (last - first + stops - starts - shared)
        scores.append(((last - first) * overlap).max(axis=1).sum() / n)
    return float(np.mean(scores))


def f1(marked, found, margin=5):
    def matches(changes):
        unused = {0, *found}
        for change in sorted(changes):
            near = [other for other in sorted(unused) if abs(other - change) <= margin]
            unused.discard(min(near, key=lambda other: abs(other - change), default=None))
        return len({0, *found}) - len(unused)

    marked = [{0, *changes} for changes in marked]
    precision = matches(set().union(*marked)) / len({0, *found})
    recall = np.mean([matches(changes) / len(changes) for changes in marked])
    return float(2 * precision * recall / (precision + recall))
