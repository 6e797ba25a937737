"""The size of each change and its standard error, on the stretch between the change's neighbours.

They are those of generalised least squares under the noise that was learnt.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.arma import REGRESSORS, fill_normal_equations
from linearq_cli.learning.correlation import Arma
from linearq_cli.learning.least_squares import BEND, STEP
from linearq_cli.learning.pieces import Observed


class Fit(NamedTuple):
    """Knots to measure, and the noise to measure them under."""

    observed: Observed
    knots: Ints
    sloped: bool
    noise: Arma
    freedom: float  # the degrees of freedom of the noise's variance


class Contrasts(NamedTuple):
    """An entry for each knot. Where there are two columns, they are for the level and the slope."""

    before: Floats
    changes: Floats  # zero where the knot has no such change
    errors: Floats  # the standard errors of the changes
    before_errors: Floats
    scores: Floats  # the evidence for the whole knot, as a standard normal score
    skew_costs: Floats  # the nats that allowing for skew took off a score, up to one of 6
    lengths: Ints  # of the shorter side


def contrasts_of(fit: Fit, fitted: Floats) -> Contrasts:
    """Measure the changes at the knots. `fitted` is any signal with these knots, to start from."""
    (values, times, weights), knots, sloped, noise, freedom = fit
    kinds = knots[:-1, 1]
    edges = np.append(0, knots[:, 0])
    products = np.zeros((kinds.size, REGRESSORS - 1, REGRESSORS))
    residuals, work = values - fitted, np.empty(2 * REGRESSORS)
    fill_normal_equations(
        residuals, times, weights, noise.phi, noise.theta, edges, sloped, work, products
    )

    firsts, lasts, lengths = edges[:-1], edges[1:] - 1, edges[1:] - edges[:-1]
    spans = times[lasts] - times[firsts]
    slopes = (fitted[lasts] - fitted[firsts]) / np.maximum(spans, 1e-9)
    if sloped:
        known = np.add.reduceat(weights, firsts) * spans**2 / 12 / noise.long_run
        products[:, 1, 1] += _from_other_pieces(known, kinds)
    used = np.ones((kinds.size, 4))
    used[:, 1], used[:, 2], used[:, 3] = sloped, kinds & STEP > 0, kinds & BEND > 0
    gram = products[:, :, :4] * used[:, :, None] * used[:, None, :]
    diagonal = gram.reshape(-1, 16)[:, ::5]
    diagonal += 1e-12 * diagonal + (diagonal == 0)
    inverse = np.linalg.inv(gram)
    corrections = np.einsum("kab,kb->ka", inverse, products[:, :, 4] * used)

    last, first = lasts[:-1], firsts[1:]
    jumps = fitted[first] - slopes[1:] * (times[first] - times[last]) - fitted[last]
    estimates = np.array([fitted[last], slopes[:-1], jumps, slopes[1:] - slopes[:-1]]).T
    estimates = (estimates + corrections) * used
    all_errors = np.sqrt(noise.variance * np.abs(inverse.reshape(-1, 16)[:, ::5]))
    before_errors, errors = all_errors[:, :2], all_errors[:, 2:]
    (a, b), shared = (
        (estimates[:, 2:] / errors).T,
        noise.variance * inverse[:, 2, 3] / errors.prod(axis=1),
    )
    squares = (a * a - 2 * shared * a * b + b * b) / np.maximum(1 - shared**2, 1e-9)
    squares = normal_squares(squares, freedom)
    squares -= (kinds == STEP | BEND) * np.log1p(squares)  # from two degrees of freedom to one
    skew = 0.0 if noise.theta > 0.3 else skew_of(residuals * np.sqrt(weights))
    after, before = 1 / lengths[1:], 1 / lengths[:-1]
    lean = skew * np.sign(a) * (after**2 - before**2) / (after + before) ** 1.5
    lean = np.maximum(lean, 1e-6)  # skew that makes a change rarer is not counted on
    plain = np.sqrt([squares, np.minimum(squares, 36.0)])
    scores, capped = 6 / lean * (np.cbrt(1 + lean * plain / 2) - 1)  # Wilson and Hilferty (1931)
    rest = scores, (plain[1] ** 2 - capped**2) / 2, np.minimum(lengths[1:], lengths[:-1])
    return Contrasts(estimates[:, :2], estimates[:, 2:], errors, before_errors, *rest)


def skew_of(residuals: Floats) -> float:
    squares = residuals * residuals
    variance = float(squares.sum()) / squares.size + 0.01  # in sds; a perfect fit has no skew
    return float(squares @ residuals) / squares.size / variance**1.5


def without_weakest(knots: Ints, weakness: Floats, failed: NDArray[np.bool_]) -> Ints:
    """Drop the knots that failed, but not one beside a weaker, as it may pass once that is gone."""
    padded = np.concatenate([[-np.inf], np.where(failed, weakness, -np.inf), [-np.inf]])
    dropped = failed & ~(weakness < padded[:-2]) & ~(weakness <= padded[2:])
    return knots[np.append(~dropped, True)]


def normal_squares(squares: Floats, freedom: float) -> Floats:
    """Turn squares of Student's t into those of equally rare normal scores (Wallace 1959)."""
    return (freedom - 0.5) * np.log1p(squares / freedom)


def _from_other_pieces(known: Floats, kinds: Ints) -> Floats:
    """Sum, for each step, what is known of its slope from the further pieces that share it."""
    runs = np.append(0, np.cumsum(kinds & BEND > 0))
    others = np.bincount(runs, known)[runs[1:]] - known[1:] - known[:-1]
    return np.where(kinds == STEP, np.maximum(others, 0.0), 0.0)
