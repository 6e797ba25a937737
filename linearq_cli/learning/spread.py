"""Changes in the sd of the noise.

They are steps in the size of the residuals, as in Levene's (1960) test, so the learner finds them
too. It thereby allows for bursts that come and go, and for a spread that follows the season.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.assumptions import Assumptions, Period
from linearq_cli.learning.changes import REACH, Found
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.significance import Findings, Test

_SHORTEST = 8  # rows, to tell an sd from
_TAIL = 0.035  # of a place's posterior


def spread_changes(
    learnt: Learnt, findings: Findings, test: Test, alpha: float
) -> tuple[list[Found], float]:
    """List the changes of spread about the fit, and give the p-value of there being none."""
    told, season, noise = learnt.told, learnt.best.season, findings.fit.noise
    residuals, shortest = findings.residuals, max(told.shortest, _SHORTEST)
    phi = max(noise.correlation, learnt.best.contest.tried[0].noise.correlation, 0.0)
    innovations = residuals - phi * np.append(residuals[0], residuals[:-1])
    if residuals.size < 2 * shortest or not np.abs(innovations).max() > 1e-7:
        return [], 1.0
    periods = tuple(Period(period, None) for period in season.periods) if season else ()
    # Rounded sizes fall in clusters, whose shares would pass for levels. Dither spreads them.
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, residuals.size)
    sizes = learn(
        np.abs(innovations + learnt.best.tamed.rounding * dither),
        learnt.timing,
        Assumptions(told.correlated, (False,), periods, shortest),
    )
    steps = sizes.findings(test, alpha)
    if steps.contrasts is None:
        return [], steps.p_series
    squares, edges, changes = innovations**2, [0, *steps.fit.knots[:, 0].tolist()], []
    to_sd = learnt.unit * math.sqrt(float(residuals @ residuals) / float(squares.sum()))
    for k, (p_value, score) in enumerate(zip(steps.p_values, steps.contrasts.scores, strict=True)):
        start, stop = edges[k], edges[k + 2]
        places = [
            start + place
            for place in _likely_places(squares[start:stop], edges[k + 1] - start, shortest)
        ]
        earliest, edges[k + 1], latest = places
        sides = squares[start : edges[k + 1]], squares[edges[k + 1] : stop]
        before, after = (to_sd * math.sqrt(side.mean()) for side in sides)
        variance = sum(side.var() / (4 * side.size * side.mean() + 1e-300) for side in sides)
        reach, change = REACH["spread"] * to_sd * math.sqrt(variance * (1 + phi**2)), after - before
        details = float(p_value), float(score), before > 1e-6 * after, change, before
        changes.append(
            Found(edges[k + 1], "spread", before, change, reach, earliest, latest, *details)
        )
    return changes, steps.p_series


def _likely_places(squares: Floats, place: int, shortest: int) -> list[int]:
    """Return the limits and the median of the place at which the variance changes.

    The likelihood is the Gaussian one, flattened by as much as the tails are heavier.
    """
    n, squares = squares.size, squares + 1e-6 * squares.mean()
    relative = np.append(
        squares[:place] / squares[:place].mean(), squares[place:] / squares[place:].mean()
    )
    lefts, sums = np.arange(shortest, n - shortest + 1), np.cumsum(squares)
    before, after = sums[lefts - 1] / lefts, (sums[-1] - sums[lefts - 1]) / (n - lefts)
    costs = (lefts * np.log(before) + (n - lefts) * np.log(after)) / max(relative.var(), 2.0)
    odds = np.cumsum(np.exp(costs.min() - costs))
    return lefts[np.searchsorted(odds, odds[-1] * np.array([_TAIL, 0.5, 1 - _TAIL]))].tolist()
