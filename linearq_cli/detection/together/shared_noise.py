"""`--shared auto`: taking out of each series the noise that the others show too.

Benchmarks of one run share a machine, and metrics of one service share a load. Only the factors'
noise is taken out. A factor is a series too: the learner tests it against its own noise, and its
steps, trend and season stay in every series that feels it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.detection.together.common_changes import Common, Moment, common_changes
from linearq_cli.detection.together.contrasts import Levels
from linearq_cli.detection.together.factors import (
    Factors,
    Seen,
    estimated,
    first_loadings,
    originals,
    persistence,
    regressed,
    rotated,
    usual_moves,
)
from linearq_cli.detection.together.movers import OwnSteps, steps_in
from linearq_cli.detection.together.panel import Panel
from linearq_cli.detection.together.patterns import common_periods, own_trends, without_season
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.timing import Timing

_LEAST_SHARE = 0.2  # of its noise, below which a series is left as it is
_LEFT = 0.05  # of its sd, that a series keeps at least: the model is no more exact than that
_LEAP = 6.0  # a move of so many sds is a step, and says nothing of loadings
_TRENDING = 0.25  # if a larger share of the series have trends, all are taken to have one
_SHORTEST = 12  # values that a series needs to take part


class Doubt(NamedTuple):
    """A row at which a factor changed, or at which some series' steps may have got into one."""

    moment: Moment
    errors: Floats  # the standard error that this adds to each series' step, on its scale


class Shared(NamedTuple):
    values: list[Floats]  # of each series, without the shared noise
    shares: Floats  # of each one's noise; 0 if it was left as it is
    logged: NDArray[np.bool_]  # whether its scale is that of logarithms
    doubts: list[Doubt]
    assumptions: Assumptions  # with a trend in every series, if many have one
    ends_far_out: bool = False  # whether the last row's shared noise is an outlier
    memory: float = 1.0  # the rows of it that are worth one independent value

    def only(self, kept: list[int]) -> "Shared":
        doubts = [doubt._replace(errors=doubt.errors[kept]) for doubt in self.doubts]
        values = [self.values[k] for k in kept]
        return Shared(values, self.shares[kept], self.logged[kept], doubts, *self[4:])


def without_shared_noise(
    values: Sequence[Floats], panel: Panel, assumptions: Assumptions, alpha: float
) -> Shared:
    logged = np.array([bool(y.min() > y.max() / 1000 > 0) for y in values])
    unchanged = Shared(list(values), np.zeros(len(values)), logged, [], assumptions)
    if panel.size < max(_SHORTEST, 2 * assumptions.shortest):
        return unchanged
    try:
        assumptions.periods(panel.timing)
    except InputError:  # the series may each have times that serve, but not together
        return unchanged
    scaled = (np.log(y) if log else y for y, log in zip(values, logged, strict=True))
    z = panel.matrix((y - y[y.size // 2] for y in scaled), np.nan)
    seen = ~np.isnan(z)
    z[~seen] = 0.0
    units = usual_moves(z, seen)
    used = np.flatnonzero((units > 1e-9 * np.abs(z).max(axis=0)) & (seen.sum(axis=0) >= _SHORTEST))
    used = used[originals(z[:, used] / units[used], seen[:, used])]
    if used.size < 2:
        return unchanged
    z, seen = z[:, used] / units[used], seen[:, used]
    if (loadings := first_loadings(z, seen)).size:
        for period in common_periods(z, seen, loadings, panel.timing, assumptions):
            z = without_season(z, seen, panel.timing, period)
            moves = usual_moves(z, seen) + 1e-9
            z, units[used] = z / moves, units[used] * moves
            loadings = first_loadings(z, seen)
    if not loadings.size:
        return unchanged

    found, loadings, steps, trending = _fitted(z, seen, loadings, panel.timing)
    if trending > _TRENDING and len(assumptions.slopes) > 1:
        assumptions = replace(assumptions, slopes=(True,))
    marked = np.flatnonzero(steps.knots.sum(axis=1) > 2).tolist()
    common = common_changes(found.values, marked, panel.timing, assumptions, alpha)
    loadings = loadings * common.is_noise
    noise = _noise(found, loadings, common, seen)
    raw, rest = (_mean_squared_move(x, seen) for x in (z, z - noise))
    noise *= 1 - (_LEFT - np.sqrt(rest / raw)).clip(0)
    shares, sizes = np.zeros(len(values)), np.zeros((len(values), loadings.shape[1]))
    shares[used] = np.where(rest < (1 - _LEAST_SHARE) * raw, 1 - rest / raw, 0.0).clip(
        max=1 - _LEFT**2
    )
    sizes[used] = loadings * (units * (shares > 0))[used, None]
    adjusted = list(values)
    for column, k in enumerate(used.tolist()):
        if shares[k]:
            own = units[k] * noise[panel.rows[k], column]
            adjusted[k] = values[k] * np.exp(-own) if logged[k] else values[k] - own
    rows = [
        (Moment(row, row - 2, row + 2, None), covariance)
        for row, covariance in steps.doubts.items()
        if not any(each.earliest <= row <= each.latest for each, _ in common.changes)
    ]
    doubts = [
        Doubt(moment, np.sqrt(np.abs((sizes @ covariance * sizes).sum(axis=1))))
        for moment, covariance in common.changes + rows
    ]
    return (
        Shared(adjusted, shares, logged, doubts, assumptions, common.ends_far_out, common.memory)
        if shares.any()
        else unchanged
    )


def _noise(found: Factors, loadings: Floats, common: Common, seen: Seen) -> Floats:
    """Return what the other series tell of each one's noise."""
    noise = np.zeros(seen.shape)
    for k, (estimates, factor) in enumerate(zip(found.others, found.values.T, strict=True)):
        shrunk = factor @ (estimates * seen) / (factor**2 @ seen + 1e-12)
        noise += (estimates - shrunk * common.signal[:, k, None]) * loadings[:, k] * seen
    # Where one factor steps, so may the others, however faintly. So no step is taken out there.
    knots, reach = np.zeros(seen.shape, bool), 3 * noise.std(axis=0)
    knots[[moment.row for moment, _ in common.changes]] = True
    tame = noise.clip(-reach, reach)
    return noise - tame + Levels(knots, seen).removed(tame)


def _fitted(
    z: Floats, seen: Seen, loadings: Floats, timing: Timing
) -> tuple[Factors, Floats, OwnSteps, float]:
    """Fit the model in turns: the factors, the loadings and weights, and once the series' steps.

    Also return the share of the series that have a trend of their own.
    """
    knots = np.zeros(z.shape, bool)
    levels, trends = Levels(knots, seen), np.zeros(z.shape)
    x, weights = levels.removed(z), 1 / np.maximum(1 - (loadings**2).sum(axis=1) / 2, 0.1)
    loadings = rotated(loadings, x @ np.linalg.pinv(loadings).T)
    trust = None
    for turn in range(4):
        found = estimated(x, seen, loadings, weights, trust)
        trust = found.trust if turn != 1 else None
        tame = x - found.own + found.calm
        if turn == 1:
            factors = found.values
            for again in False, True:  # a step distorts a trend, and a trend passes for steps
                rest = (tame - factors @ loadings.T) * seen
                trends = own_trends(rest, seen, timing.times, knots, trends)
                if not again or trends.any():
                    knots, factors, _ = steps = steps_in(rest - trends, seen, loadings, factors)
            levels, rest = Levels(knots, seen), (tame - factors @ loadings.T - trends) * seen
            x = x - (rest - levels.removed(rest))
            continue
        calm = levels.removed(found.calm)
        if trends.any():
            smooth = levels.removed(own_trends(calm, seen, timing.times, knots, trends))
            calm, tame = calm - smooth, tame - smooth
        variances, phi = persistence(calm, seen)
        # Loadings are on the factors, but in the end on what the other series tell of them.
        causes = found.others if turn == 3 else found.values.T[:, :, None]
        is_usual = np.abs(np.diff(calm, axis=0, prepend=calm[:1])) <= _LEAP * usual_moves(
            calm, seen
        )
        loadings = regressed(
            levels.removed(tame), np.array([*map(levels.removed, causes)]), seen & is_usual, phi
        )
        if turn < 3:
            loadings = rotated(loadings, found.values)
        # Series count by their long-run variance, but all together as much as in the short run.
        memories = (1 + phi) / (1 - phi) ** 2
        weights = memories.min() / memories / (variances * (1 - phi) + _LEFT**2)
    return found, loadings, steps, float(trends.any(axis=0).mean())


def _mean_squared_move(x: Floats, seen: Seen) -> Floats:
    moves = (x[1:] - x[:-1]) * (seen[1:] & seen[:-1])
    return np.minimum(moves**2, (5 * usual_moves(x, seen)) ** 2).sum(axis=0) + 1e-12
