"""Testing every series at a row that is known, which is far more powerful than a search.

Such a row is one at which a factor changed, several series clearly did, or a search of all the
series together finds a faint step. Where the shared noise may have left a step, those that the
learner found are tested again, with that doubt allowed for.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.detection.analysis import Analysis
from linearq_cli.detection.events import onsets
from linearq_cli.detection.together.common_changes import Moment
from linearq_cli.detection.together.contrasts import (
    Levels,
    RunningSums,
)
from linearq_cli.detection.together.factors import persistence
from linearq_cli.detection.together.panel import Panel
from linearq_cli.detection.together.search import SHARE, shared_steps
from linearq_cli.detection.together.shared_noise import Shared
from linearq_cli.learning.calibration import LEAST_P
from linearq_cli.learning.changes import Found, luck_of
from linearq_cli.learning.contrasts import normal_squares
from linearq_cli.learning.tuning import TUNING
from linearq_cli.null.adjust import adjusted
from linearq_cli.reading.gathering.summaries import means as group_means

_FAINT = 5.0  # a trend with a lower score may be a step
_PLAIN = 5.0  # a step with a higher score, the shared noise allowed for, is not tested again
_SHARP = 5  # rows, within which a change must be placed to count as known


class JointTest:
    """Holds each series' significant `changes`, and adds to them or drops from them."""

    def __init__(
        self,
        panel: Panel,
        shared: Shared,
        analyses: Sequence[Analysis],
        changes: Sequence[list[Found]],
        alpha: float,
        adjustment: str,
    ) -> None:
        self.changes, self._panel, self._shared = [list(own) for own in changes], panel, shared
        self._analyses, self._alpha, self._adjustment = analyses, alpha, adjustment
        self._extended: set[int] = set()
        self._knots = np.zeros((panel.size, len(analyses)), bool)
        for k, own in enumerate(changes):
            self._knots[panel.rows[k][[change.place for change in own]], k] = True
        self._values = panel.matrix(map(_with_dropped, analyses, changes))
        self._weights = panel.matrix(each.residuals and each.residuals.weights for each in analyses)
        self._seen = self._weights > 0
        # A correlation that is too faint to be learnt in any one series adds up over many.
        plain = panel.matrix(each.residuals and each.residuals.values for each in analyses)
        phi = persistence(plain * np.sqrt(self._weights), self._seen)[1]
        usual = float(np.median(phi)) + 1 / panel.size
        memories = [each.residuals.memory if each.residuals else 1.0 for each in analyses]
        self._weights /= np.maximum(memories, (1 + usual) / (1 - min(usual, 0.5)))
        self._sums = RunningSums(self._values, self._weights)
        self._freedom = np.maximum(self._seen.sum(axis=0) - 2, 1)

    def run(self) -> tuple[list[Analysis], list[list[Found]]]:
        for doubt in self._shared.doubts:
            self._test(doubt.moment, doubtful=True)
        for row, earliest, latest, members in onsets(self._panel.rows, self.changes):
            if len(members) > 1 and latest - earliest < _SHARP:
                p_value = min(change.p_value for _, change in members)
                self._test(Moment(row, earliest, latest, p_value))
        residuals = Levels(self._knots, self._seen).removed(self._values)
        moments = shared_steps(residuals, self._weights, self._alpha)
        for moment in moments:
            self._test(moment, others=[each.row for each in moments])
        changes = [sorted(own, key=lambda change: change.place) for own in self.changes]
        return list(map(self._refitted, range(len(changes)))), changes

    def _errors_at(self, moment: Moment) -> Floats:
        """Return what the shared noise adds to the standard errors, in the data's units."""
        errors = np.zeros(len(self.changes))
        for doubt in filter(lambda doubt: _overlap(doubt.moment, moment), self._shared.doubts):
            errors = np.maximum(errors, doubt.errors)
        for k in np.flatnonzero((errors > 0) & self._shared.logged).tolist():
            trend = self._analyses[k].trend
            errors[k] *= trend[min(self._panel.place(k, moment.row), trend.size - 1)]
        return errors

    def _test(self, moment: Moment, doubtful: bool = False, others: Sequence[int] = ()) -> None:
        """Test each series at a row. If it is `doubtful`, so are the changes found there before."""
        extra, near = self._errors_at(moment), self._near(moment)
        again = set()
        for k, change in near.items() if doubtful else ():
            error = math.hypot(change.reach / TUNING.step_limits, extra[k])
            if change.kind == "step" and extra[k] > error / 2:
                self.changes[k].remove(change)
                if abs(change.change) > _PLAIN * error:
                    p_value = max(change.p_value, moment.p_value or 0.0)
                    self._keep(k, self._widened(change._replace(p_value=p_value), k, moment, error))
                else:
                    self._put_back(k, change)
                    again.add(k)
        bounds = self._knots.copy()
        bounds[list(others)] = True
        sizes, precisions = self._sums.at(moment.row, bounds)
        errors, shares = 1 / np.sqrt(precisions), self._shared.shares
        # No step is less certain than it is in the raw values.
        extra = np.minimum(extra, errors * np.sqrt(self._shared.memory * shares / (1 - shares)))
        errors = np.hypot(errors, extra)
        tested = [k for k in range(sizes.size) if k in again or k not in near]
        squares = normal_squares(np.minimum(np.abs(sizes / errors), 1e9) ** 2, self._freedom)
        p_values = np.array([math.erfc(math.sqrt(each / 2)) for each in squares[tested].tolist()])
        if moment.p_value is None:  # these very series chose the row
            p_values = np.minimum(p_values * (1 + 2 * squares[tested]) / SHARE, 1.0)
        if self._adjustment != "none":
            p_values = adjusted(p_values, self._adjustment)
        p_values = np.maximum(p_values, max(moment.p_value or 0.0, LEAST_P))
        passed = {k: p for k, p in zip(tested, p_values.tolist(), strict=True) if p <= self._alpha}
        critical = math.sqrt(min(squares[list(passed)], default=0.0))
        is_shared = moment.p_value and len(passed.keys() | near.keys()) > 1
        for k, p in passed.items():
            if k in again and abs(sizes[k] - near[k].change) < 2 * errors[k]:
                own = self._widened(near[k], k, moment, float(errors[k]))
                self._keep(k, own._replace(p_value=max(own.p_value, p)))
            elif k in again or is_shared:
                step = float(sizes[k]), float(errors[k]), math.sqrt(squares[k])
                self._add(k, moment, *step, p, critical)

    def _put_back(self, k: int, step: Found) -> None:
        """Return a step to its series' residuals."""
        rows = self._panel.rows[k][step.place :]
        self._knots[rows[0], k] = False
        self._values[rows, k] += step.change
        self._sums.lower(rows[0], -step.change, k)

    def _keep(self, k: int, change: Found) -> None:
        self.changes[k].append(change)
        self._knots[self._panel.rows[k][change.place], k] = True

    def _widened(self, step: Found, k: int, moment: Moment, error: float) -> Found:
        """Widen a step's limits of size; and of place towards its factor's, unless it is large."""
        rows, step = (
            self._panel.rows[k],
            step._replace(reach=max(TUNING.step_limits * error, step.reach)),
        )
        reach = int(1.5 * rows.size * (error / step.change) ** 2) if moment.p_value else 0
        low, high = rows.searchsorted([moment.earliest, moment.latest]).tolist()
        low, high = max(low, step.place - reach, 1), min(high, step.place + reach, rows.size - 1)
        return step._replace(earliest=min(low, step.earliest), latest=max(high, step.latest))

    def _near(self, moment: Moment) -> dict[int, Found]:
        """Return each series' change that may be the one at this row, if it has any."""
        found = {}
        for k in np.flatnonzero(self._knots.any(axis=0)).tolist():
            first, last = (self._panel.place(k, row) for row in (moment.earliest, moment.latest))
            own = [c for c in self.changes[k] if c.earliest - 2 <= last and first <= c.latest + 2]
            if own:
                place = self._panel.place(k, moment.row)
                found[k] = min(own, key=lambda c: (abs(c.place - place), c.kind != "step"))
        return found

    def _add(
        self,
        k: int,
        moment: Moment,
        size: float,
        error: float,
        score: float,
        p: float,
        critical: float,
    ) -> None:
        analysis, rows = self._analyses[k], self._panel.rows[k]
        earliest, place, latest = rows.searchsorted(
            [moment.earliest, moment.row, moment.latest]
        ).tolist()
        edges = [0, *(change.place for change in self.changes[k]), rows.size]
        start, stop = max(e for e in edges if e < place), min(e for e in edges if e >= place)
        assert analysis.residuals is not None
        if min(place - start, stop - place) < analysis.residuals.shortest:
            return
        rest = self._values[rows, k]
        before = float(self._trend(k)[place - 1] + rest[start:place].mean())
        clear = abs(before) > 4 * error
        limits = max(earliest, start + 1), min(latest, stop - 1)
        about = p, score, clear, size, before * clear, luck_of(score, critical)
        self._keep(
            k, Found(place, "step", before, size, 1.645 * error, limits[0], limits[1], *about)
        )
        self._extended.add(k)

    def _trend(self, k: int) -> Floats:
        """Return a series' trend without the steps that did not hold among so many series."""
        analysis = self._analyses[k]
        assert analysis.residuals is not None
        return analysis.trend + analysis.residuals.values - self._values[self._panel.rows[k], k]

    def _refitted(self, k: int) -> Analysis:
        """Return a series' analysis, with a fit that has any steps that were added."""
        analysis, places = self._analyses[k], {change.place for change in self.changes[k]}
        is_same = places == {change.place for change in analysis.changes}
        if is_same or not (analysis.residuals and (k in self._extended or self._shared.shares[k])):
            return analysis._replace(residuals=None)
        slopes = self._trend(k) if analysis.residuals.sloped else 0.0
        rest, starts = (
            analysis.trend + analysis.residuals.values - slopes,
            np.array([0, *sorted(places)]),
        )
        trend = slopes + group_means(rest, starts).repeat(np.diff(starts, append=rest.size))
        description = re.sub("^a level of [^;]*; ", "", analysis.description)
        fitted = analysis.fitted - analysis.trend + trend
        return analysis._replace(
            trend=trend, fitted=fitted, description=description, hints=[], residuals=None
        )


def _overlap(one: Moment, other: Moment) -> bool:
    return one.earliest <= other.latest and other.earliest <= one.latest


def _score_of_trend(analysis: Analysis) -> float:
    if not (analysis.residuals and analysis.residuals.sloped):
        return 0.0
    rises = analysis.trend - analysis.trend.mean()
    return math.sqrt(rises**2 @ analysis.residuals.weights / max(analysis.residuals.memory, 1))


def _with_dropped(analysis: Analysis, kept: list[Found]) -> Floats | None:
    """Return a series' residuals, with what did not hold among so many series put back.

    That is its steps that are not `kept`, and a faint trend.
    """
    if analysis.residuals is None:
        return None
    if not kept and _score_of_trend(analysis) < _FAINT:
        return analysis.residuals.values + analysis.trend - analysis.trend.mean()
    places, steps = {change.place for change in kept}, np.zeros(analysis.trend.size)
    for change in analysis.changes:
        if change.kind == "step" and change.place not in places:
            steps[change.place] = change.change
    return analysis.residuals.values + steps.cumsum()
