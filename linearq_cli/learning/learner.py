"""The learner: from a raw series to its briefest explanation, in stages that each do one thing.

1. The scale is the data's own, or that of their logarithms.
2. A season is taken out, if there is one (`periods.py`, `seasons.py`).
3. The noise is made about Gaussian, and each row gets a weight (`noise.py`).
4. Model selection finds the steps, the slopes and the correlation (`selection.py`).
5. The test says which changes are significant (`significance.py`).

Where stage 1 or 2 has a choice, each option goes through stages 3 and 4, and the cheaper stays.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.cycles import calendar_periods
from linearq_cli.learning.least_squares import BEND
from linearq_cli.learning.noise import clean
from linearq_cli.learning.penalties import misfit_of, penalty_of
from linearq_cli.learning.periods import propose_period
from linearq_cli.learning.scale import Rescaling, may_compound, on_log_scale, on_plain_scale
from linearq_cli.learning.seasons import Season, fit_season, refined
from linearq_cli.learning.selection import Selection, by_cost
from linearq_cli.learning.timing import Timing
from linearq_cli.learning.tuning import TUNING

_LEAST_N, _MOST_SEASONS = 6, 3


class Explanation(NamedTuple):
    cost: float
    season: Season
    selection: Selection


class Learnt(NamedTuple):
    """All that was learnt of a series. Everything in it is on its `scale`."""

    scale: Rescaling
    values: Floats
    timing: Timing
    best: Explanation
    rival: Explanation | None  # the best with a season if `best` has none, and the other way round
    could_bend: bool = False  # whether straight pieces fit about as well as these logarithms

    @property
    def season(self) -> Season:
        return self.best.season

    @property
    def selection(self) -> Selection:
        return self.best.selection

    def without_season(self) -> Floats:
        """Return the values less the season, in the data's unit."""
        return self.scale.to_data(self.season.removed(self.values))


def check_learnable(y: Floats, assumptions: Assumptions) -> None:
    if y.size < (least := max(2 * assumptions.shortest, _LEAST_N)):
        fix = f"lower {Option.min_segment}" if y.size >= _LEAST_N else "give a longer series"
        raise InputError(f"telling a change from noise takes {least} values, not {y.size}; {fix}")
    if not np.abs(y).max() < 1e290:
        raise InputError("the values are too large to compute with; rescale them")


def learn(y: Floats, timing: Timing, assumptions: Assumptions) -> Learnt:
    """Find the cheapest explanation of a series that agrees with the user's assumptions."""
    check_learnable(y, assumptions)
    plain = _Explainer(*on_plain_scale(y, assumptions.shortest), timing, assumptions).learnt()
    straight = plain.selection.best
    is_curved = straight.noise.correlated or (straight.knots[:, 1] & BEND).any()
    if not (len(assumptions.slopes) > 1 and is_curved and may_compound(y)):
        return plain
    logged = _Explainer(*on_log_scale(y, assumptions.shortest), timing, assumptions).learnt()
    compound = logged.selection.best
    is_simple = compound.changes <= max(straight.changes - 1, 2) and not compound.broad
    if not (is_simple and compound.sloped) or compound.noise.wanders(y.size):
        return plain
    # Noise that grows with the level suits logarithms, whatever the trend. So both trends are
    # judged on the same values, under the same weights.
    fitted = plain.scale.to_data(plain.season.added(plain.selection.signal_of(straight)))
    noise, cost, _ = logged.selection.fitter.fit(logged.season.removed(logged.scale.of(fitted)))
    cost += penalty_of(straight.knots, straight.sloped)
    cost += misfit_of(noise.correlation) * straight.changes
    lead = cost - compound.cost - TUNING.log_penalty
    could_bend = lead < 2 * TUNING.as_good and straight.changes > compound.changes
    return logged._replace(could_bend=could_bend) if lead > 0 else plain


def shows_season(learnt: Learnt) -> bool:
    """Tell whether a series that was explained without a season would be better with one."""
    explainer = _Explainer(learnt.scale, learnt.values, learnt.timing, learnt.selection.assumptions)
    seasonal = explainer.with_seasons_found(learnt.best)
    return seasonal is not None and seasonal.cost < learnt.best.cost


class _Explainer(NamedTuple):
    """Explains a series on one scale."""

    scale: Rescaling
    y: Floats
    timing: Timing
    assumptions: Assumptions

    def learnt(self) -> Learnt:
        best, rival = self._with_periods(self.assumptions.periods(self.timing)), None
        if self.assumptions.seasons is None and (rival := self.with_seasons_found(best)):
            best, rival = sorted([best, rival], key=by_cost)
        return Learnt(self.scale, self.y, self.timing, best, rival)

    def with_seasons_found(self, plain: Explanation) -> Explanation | None:
        """Look for a season, and then for another in what that leaves."""
        best, calendar = plain, calendar_periods(self.timing)
        for _ in range(_MOST_SEASONS):
            rest, known = self._unexplained(best, calendar), best.season.periods
            if not (period := propose_period(rest, self.timing)):
                break
            if period > 2 and period not in calendar:
                period = refined(rest, self.timing, period)
            if any(abs(x - round(x)) < 0.03 < x for x in np.divide(known, period)):
                break  # a known season has this harmonic already
            found = self._with_periods((*(each for each in known if period % each), period))
            if not found.season[-1].shape.any() or (known and found.cost >= best.cost):
                break
            best = found
        return None if best is plain else best

    def _unexplained(self, explanation: Explanation, calendar: list[float]) -> Floats:
        """Return what a further season could be in. None beats a few clear steps."""
        rest, best = explanation.selection.cleaned.observed.values, explanation.selection.best
        is_plain = not (calendar or best.sloped or best.noise.correlated)
        if not (is_plain and 0 < best.changes < math.log(rest.size)):
            return rest
        return rest - explanation.selection.signal_of(best)

    def _with_periods(self, periods: tuple[float, ...]) -> Explanation:
        """Fit the season and then the changes. If there are any in few cycles, do both again."""
        first = self._explain(self._season(periods, np.zeros(self.y.size)) if periods else Season())
        best = first.selection.best
        if not (periods and best.changes) or self.timing.span > 200 * max(periods):
            return first
        levels = first.selection.pieces(best.sloped, 0.0).fitted(best.knots)
        second = self._explain(self._season(periods, levels))
        return min(first, second, key=by_cost)

    def _season(self, periods: tuple[float, ...], levels: Floats) -> Season:
        """Fit a season about these levels. In logarithms, a zero has none."""
        scale, y, timing, _ = self
        if not (scale.log_floor and scale.lowest == 0):
            return fit_season(y, timing, periods, scale.zero, levels)
        known = y > y.min()
        y = levels + np.interp(timing.times, timing.times[known], (y - levels)[known])
        waves = fit_season(y, timing, periods, scale.zero, levels)
        return Season(wave._replace(shape=wave.shape * known) for wave in waves)

    def _explain(self, season: Season) -> Explanation:
        scale, y, timing, assumptions = self
        accuracy = max(scale.accuracy(y.size), season.accuracy(timing))
        cleaned = clean(season.removed(y), y, timing, assumptions, accuracy)
        selection = Selection(cleaned, assumptions)
        cost = selection.best.cost + cleaned.cost + sum(wave.cost for wave in season)
        return Explanation(cost, season, selection)
