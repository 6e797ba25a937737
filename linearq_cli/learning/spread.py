"""Changes in the sd of the noise.

They are steps in the size of the residuals, as in Levene's (1960) test, so the learner finds them
too. It thereby allows for bursts that come and go, and for a spread that follows the season.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.assumptions import Assumptions, Period
from linearq_cli.learning.changes import Found
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.pieces import TAIL
from linearq_cli.learning.significance import Findings, significant
from linearq_cli.learning.tuning import TUNING

_SHORTEST = 8  # rows, to tell an sd from


def spread_changes(learnt: Learnt, findings: Findings, alpha: float) -> tuple[list[Found], float]:
    """List the changes of spread about the fit, and give the p-value of there being none."""
    selection, residuals = learnt.selection, findings.residuals
    shortest = max(selection.assumptions.shortest, _SHORTEST)
    phi = max(findings.fit.noise.correlation, selection.best.noise.correlation, 0.0)
    innovations = residuals - phi * np.append(residuals[0], residuals[:-1])
    noiseless = np.abs(innovations).max() < 10 * learnt.scale.accuracy(residuals.size)
    if residuals.size < 2 * shortest or noiseless:
        return [], 1.0
    periods = tuple(Period(period, None) for period in learnt.season.periods)
    # Rounded sizes fall in clusters, whose shares would pass for levels. Dither spreads them.
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, residuals.size)
    sizes = learn(
        np.abs(innovations + selection.cleaned.rounding * dither),
        learnt.timing,
        Assumptions(selection.assumptions.correlated, (False,), periods, shortest),
    )
    steps = significant(sizes.selection, alpha)
    if steps.contrasts is None:
        return [], steps.p_series
    squares, edges, changes = innovations**2, [0, *steps.places.tolist(), residuals.size], []
    units = learnt.scale.derivative(findings.signal[steps.places - 1])
    units *= math.sqrt(float(residuals @ residuals) / float(squares.sum()))
    scores = steps.contrasts.scores[steps.spans[:, 0]].tolist()
    for k, (to_sd, p_value) in enumerate(zip(units.tolist(), steps.p_values.tolist(), strict=True)):
        start, stop = edges[k], edges[k + 2]
        places = _likely_places(squares[start:stop], edges[k + 1] - start, shortest)
        earliest, edges[k + 1], latest = (start + place for place in places)
        sides = squares[start : edges[k + 1]], squares[edges[k + 1] : stop]
        before, after = (to_sd * math.sqrt(side.mean()) for side in sides)
        variance = sum(side.var() / (4 * side.size * side.mean() + 1e-300) for side in sides)
        reach, change = (
            TUNING.step_limits * to_sd * math.sqrt(variance * (1 + phi**2)),
            after - before,
        )
        details = p_value, scores[k], before > 1e-6 * after, change, before
        changes.append(
            Found(edges[k + 1], "spread", before, change, reach, earliest, latest, *details)
        )
    return [change for change in changes if change.change], steps.p_series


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
    return lefts[np.searchsorted(odds, odds[-1] * np.array([TAIL, 0.5, 1 - TAIL]))].tolist()
