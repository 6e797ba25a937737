"""The learner: from a raw series to the cheapest explanation of it.

An explanation takes out a season or none (`seasons.py`), tames the outliers (`taming.py`), weights
the rows by their sd (`scales.py`), and holds a contest among fits of steps and slopes under
correlated noise (`candidates.py`). `significance.py` then tests the winner's changes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.learning.assumptions import SHORTEST, Assumptions
from linearq_cli.learning.candidates import Contest
from linearq_cli.learning.crowds import burst_length, clear_steps, is_restless
from linearq_cli.learning.incidents import quietened
from linearq_cli.learning.modes import two_modes
from linearq_cli.learning.periods import calendar_periods, propose_period
from linearq_cli.learning.scales import scales_of
from linearq_cli.learning.sd_steps import middle
from linearq_cli.learning.seasons import Season, fit_season, refined
from linearq_cli.learning.significance import Findings, Test, significant
from linearq_cli.learning.taming import Tamed, running_median, tame
from linearq_cli.learning.timing import Timing

_LEAST_N, _MOST_SEASONS, _MOST_TURNS = 6, 2, 3
_UNUSUAL_PERIOD = 6.0  # the price of one that is not the calendar's, in nats
_LONG, _FEW_STEPS, _SHEER = 20_000, 100, 25.0  # rows, steps, and their score
_FARTHEST = 1e9  # in ranges of the running median; a wilder outlier would cost precision


class Explanation(NamedTuple):
    cost: float
    season: Season | None
    tamed: Tamed
    contest: Contest
    gap: float  # between two modes of the noise that were moved together, or else 0
    raw: Floats  # the values without the season, but before all else


class Learnt(NamedTuple):
    """All that was learnt of a series, in a unit and from a centre that keep its values near 0."""

    best: Explanation
    rival: Explanation | None  # the best with a season if `best` has none, and the other way round
    centre: float
    unit: float
    timing: Timing
    values: Floats  # before any season was taken out, and before taming
    told: Assumptions
    errors: dict[int, float]  # at the ends of each brief and loud stretch, that of its level
    log_floor: float = 0.0  # if not 0, logarithms were learnt, with this in place of a zero
    could_bend: bool = False  # whether straight pieces fit about as well as those logarithms

    def findings(self, test: Test, alpha: float) -> Findings:
        _, season, _, contest, _, raw = self.best
        return significant(contest, raw, season.parameters if season else 0, test, alpha)

    def in_data_units(self, levels: Floats) -> Floats:
        """Undo the centre and the unit. If logarithms were learnt, these are still logarithms."""
        return self.centre + self.unit * levels

    @property
    def outliers(self) -> Ints:
        return self.best.tamed.outliers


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
    best, rival = _best_two(y, timing, told, zero)
    best, errors = _with_incidents(_calmed(best))
    return Learnt(best, rival, centre, unit, timing, y, told, errors)


def _best_two(
    y: Floats, timing: Timing, told: Assumptions, zero: float
) -> tuple[Explanation, Explanation | None]:
    if periods := told.periods(timing):
        return _with_season(y, timing, told, periods, zero), None
    plain = _explain(y, timing, told, None)
    seasonal = _with_seasons_found(y, timing, plain, zero) if told.seasons is None else None
    return (seasonal, plain) if seasonal and _beats(seasonal, plain, timing) else (plain, seasonal)


def _beats(seasonal: Explanation, plain: Explanation, timing: Timing) -> bool:
    """Changes that come back with the calendar are a season, even where they are the cheaper."""
    periods = set(seasonal.season.periods if seasonal.season else ()) & set(
        calendar_periods(timing)
    )
    recurring = plain.contest.tried[0].changes - 3 * seasonal.contest.tried[0].changes
    return seasonal.cost < plain.cost or any(recurring > 1.5 * timing.span / p for p in periods)


def _calmed(best: Explanation) -> Explanation:
    """Take for noise what a series does all the time: first its bursts, and then its wandering."""
    tamed, contest = best.tamed, best.contest
    told, times = contest.told, contest.observed.times
    if not told.correlated or contest.tried[0].changes < 2:
        return best
    for _ in range(_MOST_TURNS if told.shortest == SHORTEST else 0):
        longest = burst_length(contest, tamed.outliers.size)
        if not contest.told.shortest <= longest < contest.n / 20:
            break
        tamed, contest = _contest(
            tamed.raw, times, replace(told, shortest=2 * longest), best.season
        )
    for turn in range(_MOST_TURNS):
        if not is_restless(contest):
            break
        contest = Contest(tamed.values, times, scales_of(tamed, True, 2**turn), contest.told)
    return best._replace(tamed=tamed, contest=contest)


def _with_incidents(best: Explanation) -> tuple[Explanation, dict[int, float]]:
    contest = best.contest
    if not contest.tried[0].changes:
        return best, {}
    values, errors = quietened(best.tamed.raw, contest)
    if errors:
        tamed, contest = _contest(values, contest.observed.times, contest.told, best.season)
        best = _calmed(best._replace(tamed=tamed, contest=contest))
    return best, errors


def shows_season(learnt: Learnt) -> bool:
    """Tell whether a series that was explained without a season would be better with one."""
    zero = -learnt.centre / learnt.unit
    seasonal = _with_seasons_found(learnt.values, learnt.timing, learnt.best, zero)
    return seasonal is not None and _beats(seasonal, learnt.best, learnt.timing)


def _explain(y: Floats, timing: Timing, told: Assumptions, season: Season | None) -> Explanation:
    y, times = y if season is None else season.removed(y), timing.times - timing.times[-1] / 2
    tamed, contest = _contest(y, times, told, season)
    scales, best, gap = contest.scales, contest.tried[0], 0.0
    pulled = 2 * float(np.log1p(np.abs(y - tamed.values) * np.sqrt(scales.weights)).sum())
    cost = best.cost + scales.cost + pulled + (season.cost if season else 0.0)
    # A second mode is either tamed, or swells the sd beyond what the small differences suggest.
    if pulled > 0.1 * y.size or scales.sds.max() > 1.2 * tamed.sds.min():
        residuals = y - contest.pieces(best.sloped, 0.0).fitted(best.knots)
        if modes := two_modes(residuals, best.knots[:, 0], tamed.resolution):
            (tamed, contest), gap = _contest(y - modes.shifts, times, told, season), modes.gap
    return Explanation(cost, season, tamed, contest, gap, y)


def _contest(
    y: Floats, times: Floats, told: Assumptions, season: Season | None
) -> tuple[Tamed, Contest]:
    tamed = tame(y, times, told.shortest, season.accuracy if season else 0.0)
    contest = Contest(tamed.values, times, scales_of(tamed, told.correlated), told)
    if contest.tried[0].noise.correlated and (clear := clear_steps(contest)):
        contest.tried.insert(0, clear)
    return tamed, contest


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
    y: Floats, timing: Timing, plain: Explanation, zero: float
) -> Explanation | None:
    """Look for a season, and then for another in what the first leaves."""
    best, rest, told = None, _less_sheer_steps(y, plain.contest, timing), plain.contest.told
    periods: tuple[float, ...] = ()
    while len(periods) < _MOST_SEASONS and (period := propose_period(rest, timing)):
        if period > 2 and period not in calendar_periods(timing):
            period = refined(rest, timing, period)
        if any(
            abs(1 / period - max(round(known / period), 1) / known) < 0.03 / known
            for known in periods
        ):
            break  # it only follows the changing strength of a harmonic of the first
        periods += (period,)
        found = _with_season(y, timing, told, periods, zero)
        unusual = len(set(periods) - set(calendar_periods(timing)))
        found = found._replace(cost=found.cost + _UNUSUAL_PERIOD * unusual)
        if not (found.season and found.season.parameters) or (best and best.cost <= found.cost):
            break
        best, rest = found, _less_sheer_steps(found.season.removed(y), found.contest, timing)
    return best


def _less_sheer_steps(y: Floats, contest: Contest, timing: Timing) -> Floats:
    """Take out a long series' few large steps, which no season explains as cheaply.

    That saves the time of trying one. Steps that may come back with the calendar stay.
    """
    best = contest.tried[0]
    if y.size < _LONG or best.sloped or not 0 < best.changes <= _FEW_STEPS:
        return y
    if any(timing.span / period < best.changes for period in calendar_periods(timing)):
        return y
    signal, found = contest.fit_of(best)
    return y - signal if np.median(found.scores) > _SHEER else y
