"""One look of the learner at a series' latest rows, and what in them is worth an alarm."""

import math
import sys
from itertools import pairwise
from operator import attrgetter

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.changes import Found, level_changes, luck_of
from linearq_cli.learning.extremes import LONGEST_SPIKE, is_new_level
from linearq_cli.learning.forecast import Forecast
from linearq_cli.learning.holds import Readings
from linearq_cli.learning.learner import learn
from linearq_cli.learning.medians import middle
from linearq_cli.learning.rivals import beside_louder_noise
from linearq_cli.learning.significance import USUAL_ALPHA, significant
from linearq_cli.learning.tuning import TUNING
from linearq_cli.watching.monitors.monitor import Step, Told
from linearq_cli.watching.monitors.spikes import WIDTH, Stretch


class Look:
    def __init__(self, rows: Stretch, assumptions: Assumptions, threshold: float) -> None:
        values, timing, first = rows
        threshold += TUNING.far_tail * max(threshold - TUNING.far_level, 0.0)
        self._rows, self._threshold = rows, threshold
        # The learner's places count readings, and those of steps count rows.
        self._readings = edges, values, timing = Readings.of(values, timing, assumptions)
        self._edges, self._learnt = first + edges, learn(values, timing, assumptions)
        # The threshold decides. The learner's own test need only be no stricter.
        self._alpha = min(max(values.size * math.exp(1 - threshold), USUAL_ALPHA), 0.5)
        self._findings = significant(self._learnt.selection, self._alpha)
        self.forecast = Forecast.of(self._learnt, self._findings)

    def since_last_knot(self) -> Floats:
        """Return the errors that the forecast would have made since the fit's last change."""
        knots, (values, timing, _) = self._findings.fit.knots, self._rows
        start = int(self._readings.edges[knots[-2, 0]]) if len(knots) > 1 else 0
        return self.forecast.residuals(values[start:], timing.of_rows(slice(start, None)))

    def new_steps(self, told: Told) -> tuple[list[Step], int]:
        """Return any step to report, which joins `told`, and the rows until there may be one."""
        count, wait = int(self._edges[-1]), sys.maxsize
        for change in _in_force(self._across_spikes(self._untold(told))):
            change = self._in_local_noise(change)
            place, statistic = int(self._edges[change.place]), change.score**2 / 2
            age = count - place
            if statistic < self._threshold:
                wait = min(wait, math.ceil(age * np.clip(self._threshold / statistic - 1, 0.05, 1)))
            elif not (self._is_no_trend() and self._is_new_level(change.place, told)):
                wait = min(wait, math.ceil(age / 4))
            else:
                sign = int(math.copysign(1, change.change))
                told.append([place, sign, count])
                return list(filter(None, [self._as_step(change)])), sys.maxsize
        return [], wait

    def _reading_at(self, row: int) -> int:
        """Those before the window have negative numbers."""
        offset = row - self._rows.first
        return offset if offset < 0 else int(self._edges.searchsorted(row, "right")) - 1

    def _untold(self, told: Told) -> list[Found]:
        """List the changes after the last that was told, which the fit may now place later."""
        changes = level_changes(self._learnt, self._findings, self._alpha)
        if not told:
            return changes
        place, sign, count = (
            self._reading_at(told[-1][0]),
            told[-1][1],
            self._reading_at(told[-1][2]),
        )
        alike = [c.place for c in changes if c.change * sign > 0 and c.earliest < 2 * count - place]
        last = max(place, min(alike, key=lambda other: abs(other - place), default=place))
        return [change for change in changes if change.place > last]

    def _across_spikes(self, changes: list[Found]) -> list[Found]:
        """Join the two sides of each spike. What is left is the step from before it to after."""
        (_, _, weights), _, _, noise, _ = self._findings.fit
        joined, edges = changes[:1], np.concatenate([[0], self._findings.places, [weights.size]])
        for last in changes[1:]:
            first = joined[-1]
            is_brief = last.place - first.place <= LONGEST_SPIKE
            if not (
                is_brief and first.kind == last.kind == "step" and first.change * last.change < 0
            ):
                joined.append(last)
                continue
            start, stop = edges[edges < first.earliest].max(initial=0), edges[edges > last.place][0]
            sides = weights[start : first.earliest + 1], weights[last.place : stop]
            error = math.sqrt(noise.variance * noise.long_run * sum(1 / s.sum() for s in sides))
            error *= float(self._learnt.scale.derivative(self._findings.signal[-1:])[0])
            net = last.before + last.change - first.before
            joined[-1] = first._replace(
                place=last.place,
                latest=last.latest,
                change=net,
                effect=net,
                score=abs(net) / error,
                reach=TUNING.step_limits * error,
            )
        return joined

    def _in_local_noise(self, change: Found) -> Found:
        """Allow for noise that has grown too lately to have been learnt, as when counts leave 0."""
        learnt, findings, statistic = self._learnt, self._findings, change.score**2 / 2
        residuals = learnt.season.removed(learnt.values) - findings.signal
        left, louder = beside_louder_noise(
            findings.fit, residuals, change.place, statistic, self._threshold
        )
        return change._replace(score=math.sqrt(2 * max(left, 1e-9)), reach=change.reach * louder)

    def _is_no_trend(self) -> bool:
        """A trend that is only just coming into view passes for a step about half of the time."""
        fits = self._learnt.selection.candidates
        trend = next((fit.cost for fit in fits if fit.sloped and not fit.changes), math.inf)
        return next(fit.cost for fit in fits if fit.changes) < trend + TUNING.trend_lead

    def _is_new_level(self, place: int, told: Told) -> bool:
        """Take the incidents out of the past, and carry its last line on.

        Independent noise about them is taken at its word. A past that is rougher may move in
        ways that no model has, and so a level must clear its range by a margin, unless it is a
        quick return to where it was.
        """
        (values, times, weights), _, sloped, noise, _ = self._findings.fit
        expected = np.empty(values.size)
        places = self._findings.places[self._findings.places < place]
        starts = _incidents(places, [self._reading_at(each[0]) for each in told], place)
        for start, stop in pairwise([0, *starts, place]):
            own, rows = slice(start, stop), slice(start, stop if stop < place else None)
            centred, slope = times - times[own].mean(), 0.0
            if sloped and stop - start > LONGEST_SPIKE:
                slope = float(centred[own] @ values[own] / (centred[own] @ centred[own] + 1e-9))
            expected[rows] = values[own].mean() + slope * centred[rows]
        sd = math.sqrt(noise.variance / middle(weights[:place], 0.1))
        is_rough = noise.correlated or self._learnt.selection.cleaned.sd_steps
        untold = places.size > len(starts)
        recent = [start for start in starts if start > place - 2 * WIDTH]
        if is_back := len(recent) == 1:
            first, then, now = map(middle, np.split(values, [recent[0], place]))
            is_back = abs(now - first) < abs(then - first) / 3
        margin = TUNING.step_margin * bool((is_rough or untold) and not is_back)
        raw = self._learnt.season.removed(self._learnt.values)
        return is_new_level(values - expected, raw - expected, place, noise, sd, margin)

    def _as_step(self, change: Found) -> Step | None:
        """A slope that begins or steepens is a step to where the level now is."""
        statistic = change.score**2 / 2
        if change.kind == "slope":
            if change.effect * change.change < 0:
                return None
            levels = self._learnt.scale.to_data(self._findings.signal[[change.place - 1, -1]])
            size = float(levels[1] - levels[0])
            reach = change.reach * abs(size / change.change)
            change = change._replace(before=float(levels[0]), change=size, reach=reach)
            change = change._replace(clear_of_zero=bool(change.level))
        change = change._replace(luck=luck_of(change.score, math.sqrt(2 * self._threshold)))
        change = self._readings.in_rows(change)
        first, (low, high) = self._rows.first, change.limits
        places = first + change.place, first + change.earliest, first + change.latest
        return Step(
            *places, change.before, change.change, low, high, change.clear_of_zero, statistic
        )


def _incidents(places: Ints, told: list[int], end: int) -> list[int]:
    """List the changes before `end` that are no habit: those told, and those between two calms.

    The fit has changes at `places`, and may since have moved one that was told.
    """
    calms = np.diff([0, *places, end]) >= TUNING.early_rows
    incidents = set(places[calms[:-1] & calms[1:]].tolist())
    for place in told:
        nearest = min(places.tolist(), key=lambda other: abs(other - place), default=place)
        incidents.add(nearest if abs(nearest - place) <= WIDTH else place)
    return sorted(place for place in incidents if 0 < place < end)


def _in_force(changes: list[Found]) -> list[Found]:
    """List those that may be news: the latest, and before it a far larger step that still holds.

    Any other that was not told in its time is over. Nor is one news with hardly a past before it.
    """
    if not (changes := [change for change in changes if change.place >= WIDTH]):
        return []
    latest = max((c for c in changes if c.place == changes[-1].place), key=attrgetter("score"))
    largest = max(changes, key=lambda change: abs(change.effect))
    later = [change.effect for change in changes if change.place > largest.place]
    holds = later and max(abs(sum(later)), abs(latest.effect)) < abs(largest.effect) / 2
    return [largest, latest] if holds else [latest]
