"""Deciding which series stepped, so that their steps stay out of the shared noise.

When a third of the series step up, the estimate of a factor steps a little, and all the others
seem to step down. So the reading with the fewest movers wins, as far as the factors' own noise
allows. It need not be sure of any: the learner tests each series afterwards.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.detection.together.contrasts import RunningSums, seeded_windows
from linearq_cli.detection.together.factors import Seen, persistence, usual_moves

_MOVER = 3.5  # the penalty on each series that steps, in nats; its row is known
_MOST_ROWS = 60  # at which series step


class OwnSteps(NamedTuple):
    """The rows at which some series stepped."""

    knots: NDArray[np.bool_]  # a matrix that marks them
    factors: Floats  # as they are without those steps
    doubts: dict[int, Floats]  # at each such row, the variance that is left in the factors' step


def steps_in(own: Floats, seen: Seen, loadings: Floats, factors: Floats) -> OwnSteps:
    """`own` is what the factors leave of each series, without its spikes."""
    (n, p), lag = own.shape, min(4, len(own) // 4)
    both, known = (
        np.column_stack([own, factors]),
        np.column_stack([seen, np.ones(factors.shape, bool)]),
    )
    short, longer = usual_moves(both, known) ** 2 + 1e-12, usual_moves(both, known, lag) ** 2
    weights = known / (short * (longer / short).clip(1, 4) ** 2)
    weights[:, p] = 0.0  # a lesser factor may be that of a few series, which step together
    search, sums = RunningSums(both, weights), RunningSums(own, weights[:, :p])
    enough = 0.26 * p + 2.5 * math.sqrt(p) + 2 * math.log(n)  # just above what noise reaches
    windows = search.rows_above(search.evidence(seeded_windows(n)), enough, min(_MOST_ROWS, n // 4))
    rows = sorted(int(window[1]) for window in windows)
    knots, doubts = np.zeros((n, p), bool), {}
    knots[rows] = True
    factors, least = factors.copy(), short[p:]
    for _ in range(
        min(len(rows), 2)
    ):  # at first between all the rows, and then between each series' own
        for row, start, stop in zip(rows, [0, *rows], [*rows[1:], n], strict=False):
            contrast = _contrast(factors[start:stop], row - start, least)
            knots[row], shift, doubts[row] = _movers(*sums.at(row, knots), loadings, *contrast, n)
            factors[row:] += shift
            sums.lower(row, loadings @ shift)
    return OwnSteps(knots, factors, doubts)


def _contrast(x: Floats, row: int, least: Floats) -> tuple[Floats, Floats]:
    """Return the factors' step at a row of a stretch, and its variance under their own noise."""
    before, after = x[:row].mean(axis=0), x[row:].mean(axis=0)
    rest = np.concatenate([x[:row] - before, x[row:] - after])
    variances, phi = persistence(rest, np.ones(rest.shape, bool))
    variances = np.maximum(variances, least)
    memory = (1 + phi) / (1 - phi)
    shares = (np.minimum(memory / count, 1) for count in (row, len(x) - row))
    return after - before, variances * sum(shares)


def _movers(
    steps: Floats, precisions: Floats, loadings: Floats, moved: Floats, variances: Floats, n: int
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Find the further step in the factors that leaves the fewest series with one of their own.

    Return those series, that step, and its covariance. It is a regression with a capped loss, found
    by concentration (Rousseeuw and Van Driessen 2006) from several starts.
    """
    k, most = moved.size, np.full(moved.size, np.inf)
    most[0] = math.log(n) + _MOVER  # the first factor may step too
    leading = np.argsort(-(loadings[:, 0] ** 2) * precisions)[:12]
    starts: Floats = np.zeros((leading.size + 3, k))
    starts[1], starts[2, 1:] = -moved, -moved[1:]
    starts[3:, 0] = steps[leading] / (loadings[leading, 0] + 1e-12)
    products = (loadings[:, :, None] * loadings[:, None, :]).reshape(-1, k * k)
    weights = np.empty(0)
    for _ in range(4):
        last, weights = (
            weights,
            precisions * ((steps - starts @ loadings.T) ** 2 * precisions < 2 * _MOVER),
        )
        if np.array_equal(last, weights):
            break
        is_noise = (moved + starts) ** 2 / variances < 2 * most
        priors = np.where(is_noise, 1.0, 1e-3) / variances
        grams = (weights @ products).reshape(-1, k, k) + priors[:, :, None] * np.eye(k)
        totals = (weights * steps) @ loadings - priors * moved
        starts = np.linalg.solve(grams, totals[:, :, None])[:, :, 0].astype(float)
    losses = (steps - starts @ loadings.T) ** 2 * precisions / 2
    own = np.minimum((moved + starts) ** 2 / variances / 2, most).sum(axis=1)
    best = (np.minimum(losses, _MOVER).sum(axis=1) + own).argmin()
    stayed = (precisions * (losses[best] <= _MOVER)) @ products
    covariance = np.linalg.inv(stayed.reshape(k, k) + np.diag(1 / variances))
    return losses[best] > _MOVER, starts[best], covariance
