"""Slow and obvious twins of the learner's kernels, by dense linear algebra."""

import numpy as np


def design(times, sloped, knots):
    """A column for the level, one for any slope, and one for each jump and each bend."""
    columns = [np.ones(times.size), *[times] * sloped]
    for place, kind in list(knots)[:-1]:
        after = np.arange(times.size) >= place
        columns += [1.0 * after] * (kind in (1, 3))
        columns += [after * (times - times[place - 1])] * (kind in (2, 3))
    return np.column_stack(columns)


def dense_fit(y, times, weights, phi, sloped, knots):
    """Return the least-squares signal under weighted AR(1) noise, and its squared error."""
    whitener = np.eye(y.size) - phi * np.eye(y.size, k=-1)
    whitener[0, 0] = np.sqrt(1 - phi**2)
    whitener *= np.sqrt(weights)[:, None]
    x = design(times, sloped, knots)
    signal = x @ np.linalg.lstsq(whitener @ x, whitener @ y)[0]
    return signal, np.sum((whitener @ (y - signal)) ** 2)


def arma_covariance(n, phi, theta):
    """From the weights of all earlier innovations, which have variance 1."""
    weights = np.append(1.0, (phi - theta) * phi ** np.arange(2000.0))
    by_lag = np.array([weights[k:] @ weights[: weights.size - k] for k in range(n)])
    return by_lag[np.abs(np.subtract.outer(np.arange(n), np.arange(n)))]


def random_problem(seed):
    """Values with three large changes, their uneven times and weights, phi, and the true knots."""
    rng, sloped = np.random.default_rng(seed), bool(seed % 2)
    times, weights = rng.uniform(0.5, 2, 70).cumsum() - 40, rng.uniform(0.5, 2, 70)
    places = np.array([12, 30, 52]) + rng.integers(0, 8, 3)
    knots = np.array([*zip(places, rng.integers(1, 2 + 2 * sloped, 3), strict=True), (70, 0)])
    x = design(times, sloped, knots)
    y = x @ (rng.choice([-1, 1], x.shape[1]) * rng.uniform(4, 8, x.shape[1]))
    return y + rng.normal(size=70), times, weights, rng.choice([0, 0.4, 0.8]), sloped, knots
