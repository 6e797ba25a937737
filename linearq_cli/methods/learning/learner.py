"""The learner: from a raw series to the cheapest explanation of it.

An explanation takes out a season or none (`seasons.py`), tames the outliers (`taming.py`), weights
the rows by their sd (`scales.py`), and holds a contest among fits of steps and slopes under
correlated noise (`candidates.py`). `significance.py` then tests the winner's changes.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.methods.learning.assumptions import Assumptions
from linearq_cli.methods.learning.candidates import Contest
from linearq_cli.methods.learning.periods import calendar_periods, propose_period
from linearq_cli.methods.learning.scales import scales_of
from linearq_cli.methods.learning.sd_steps import middle
from linearq_cli.methods.learning.seasons import Season, fit_season, refined
from linearq_cli.methods.learning.significance import Findings, Test, significant
from linearq_cli.methods.learning.taming import Tamed, running_median, tame
from linearq_cli.methods.learning.timing import Timing
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index
from linearq_cli.model.errors import InputError
from linearq_cli.model.options import Option

_LEAST_N, _MOST_SEASONS = 6, 2
_FARTHEST = 1e9  # in ranges of the running median; a wilder outlier would cost precision


class Explanation(NamedTuple):
    cost: float
    season: Season | None
    tamed: Tamed
    contest: Contest


class Learnt(NamedTuple):
    """All that was learnt of a series, in a unit and from a centre that keep its values near 0."""

    best: Explanation
    rival: Explanation | None  # the best with a season if `best` has none, and the other way round
    centre: float
    unit: float
    timing: Timing
    values: Floats  # before any season was taken out, and before taming

    def findings(self, test: Test, alpha: float) -> Findings:
        season = self.best.season
        return significant(self.best.contest, season.parameters if season else 0, test, alpha)

    def in_data_units(self, levels: Floats) -> Floats:
        return self.centre + self.unit * levels

    @property
    def outliers(self) -> Index:
        """The indices of the values that lie farther out than Gaussian noise would ever be."""
        deviations = self.best.tamed.deviations
        return np.flatnonzero(np.abs(deviations) > math.sqrt(2 * math.log(deviations.size)) + 1.2)


def learn(y: Floats, timing: Timing, told: Assumptions) -> Learnt:
    """Find the cheapest explanation of a series that agrees with what the user has `told`."""
    if y.size < (least := max(2 * told.shortest, _LEAST_N)):
        fix = f"lower {Option.min_segment}" if y.size >= _LEAST_N else "give a longer series"
        raise InputError(f"telling a change from noise takes {least} values, not {y.size}; {fix}")
    if not np.abs(y).max() < 1e290:
        raise InputError("the values are too large to compute with; rescale them")
    centre = middle(y)
    y = y - centre
    unit = float(np.abs(running_median(y, 3 + 2 * (told.shortest > 2))).max())
    unit = max(unit, middle(np.abs(y))) or float(np.abs(y).max()) or abs(centre) or 1.0
    y = np.minimum(np.maximum(y, -_FARTHEST * unit), _FARTHEST * unit) / unit
    zero = -centre / unit
    if periods := told.periods(timing):
        return Learnt(_with_season(y, timing, told, periods, zero), None, centre, unit, timing, y)
    plain = _explain(y, timing, told, None)
    seasonal = _with_seasons_found(y, timing, told, zero) if told.seasons is None else None
    if seasonal is not None and seasonal.cost < plain.cost:
        return Learnt(seasonal, plain, centre, unit, timing, y)
    return Learnt(plain, seasonal, centre, unit, timing, y)


def shows_season(learnt: Learnt) -> bool:
    """Tell whether a series that was explained without a season would be better with one."""
    told, zero = learnt.best.contest.told, -learnt.centre / learnt.unit
    seasonal = _with_seasons_found(learnt.values, learnt.timing, told, zero)
    return seasonal is not None and seasonal.cost < learnt.best.cost


def _explain(y: Floats, timing: Timing, told: Assumptions, season: Season | None) -> Explanation:
    y = y if season is None else season.removed(y)
    tamed = tame(y, timing.times, told.shortest)
    scales = scales_of(tamed, told.correlated)
    contest = Contest(tamed.values, timing.times - timing.times[-1] / 2, scales, told)
    pulled = 2 * float(np.log1p(np.abs(y - tamed.values) * np.sqrt(scales.weights)).sum())
    cost = contest.tried[0].cost + scales.cost + pulled + (season.cost if season else 0.0)
    return Explanation(cost, season, tamed, contest)


def _with_season(
    y: Floats, timing: Timing, told: Assumptions, periods: tuple[float, ...], zero: float
) -> Explanation:
    """Fit the season and then the changes. If there are any in few cycles, do both once more."""
    first = _explain(y, timing, told, fit_season(y, timing, periods, zero))
    best = first.contest.tried[0]
    if not best.changes or timing.span > 200 * max(periods):
        return first
    levels = first.contest.pieces(best.sloped, 0.0).fitted(best.knots)
    second = _explain(y, timing, told, fit_season(y, timing, periods, zero, levels))
    return second if second.cost < first.cost else first


def _with_seasons_found(
    y: Floats, timing: Timing, told: Assumptions, zero: float
) -> Explanation | None:
    """Look for a season, and then for another in what the first leaves."""
    best, rest = None, y
    periods: tuple[float, ...] = ()
    while len(periods) < _MOST_SEASONS and (period := propose_period(rest, timing)):
        if period not in calendar_periods(timing):
            period = refined(rest, timing, period)
        if period in periods:
            break
        periods += (period,)
        found = _with_season(y, timing, told, periods, zero)
        if not (found.season and found.season.parameters) or (best and best.cost <= found.cost):
            break
        best, rest = found, found.season.removed(y)
    return best
