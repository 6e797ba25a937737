"""What `detect` does with one series. It needs only numbers, so a worker process can do it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_alphas
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series, Sizes
from linearq_cli.detection.gate import parse_kinds
from linearq_cli.learning import account
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.calibration import LEAST_P
from linearq_cli.learning.changes import Found, level_changes
from linearq_cli.learning.holds import Readings
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.sensitivity import LONGEST_TRIED, least_step
from linearq_cli.learning.significance import Findings, significant
from linearq_cli.learning.spread import spread_changes
from linearq_cli.learning.timing import Timing, timing_of

KINDS = "step", "slope", "spread", "spike"
_OF_LEVEL = {"step", "slope"}
FAR_OUT = (
    "the last value is far out, but it is too soon to call that a change; "
    f"{Option.min_segment(1)} does so"
)


class Numbers(NamedTuple):
    """The numbers of one series."""

    values: Floats
    timing: Timing
    sizes: Sizes | None
    among_others: bool = False  # whether its residuals are needed, for changes that series share
    adjusted: bool = False  # whether shared noise was taken out, and with it some of its spread

    @classmethod
    def of(cls, series: Series) -> "Numbers":
        return cls(series.values, timing_of(series), series.sizes)


class Residuals(NamedTuple):
    """What a fit leaves of the winsorized values, in the data's unit."""

    values: Floats
    weights: Floats  # one over the variance of each
    memory: float  # the number of rows that are worth one independent value
    shortest: int  # the fewest that a new level must last
    sloped: bool  # whether the fit has a trend


class Analysis(NamedTuple):
    """The changes of one series, before any filter and any allowance for other series."""

    changes: list[Found]  # in order
    p_value: float  # of "nothing changed"
    description: str  # of what else was learnt
    hints: list[str]
    trend: Floats  # the steps and slopes at each value
    fitted: Floats  # those with the season
    outliers: Ints
    least_step: float | None  # None until it is asked for
    sd: float | None = None  # of the noise
    season: str | None = None  # its periods
    residuals: Residuals | None = None

    def in_rows(self, readings: Readings) -> "Analysis":
        """Spread the analysis of readings over the rows that held them."""
        held, rest = readings.held, self.residuals
        if rest is not None:
            memory, shortest = rest.memory * readings.hold, round(rest.shortest * readings.hold)
            rest = Residuals(held(rest.values), held(rest.weights), memory, shortest, rest.sloped)
        return self._replace(
            changes=list(map(readings.in_rows, self.changes)),
            description=f"{self.description}; readings held for {readings.hold:.2g} rows",
            trend=held(self.trend),
            fitted=held(self.fitted),
            outliers=readings.rows_of(self.outliers),
            residuals=rest,
        )


@dataclass(frozen=True)
class Analyst:
    """The options of `detect` that bear on the fit."""

    assumptions: Assumptions
    kinds: frozenset[str]
    alpha: float

    @classmethod
    def parse(cls, assumptions: Assumptions, kind: object, alpha: object) -> "Analyst":
        level, *more = parse_alphas(alpha)
        if more or level < LEAST_P:
            raise InputError(f"{Option.alpha} takes one level for detect, from {LEAST_P:g} up")
        return cls(assumptions, parse_kinds(kind, KINDS), level)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.3.0 pickled the assumptions as `told`."""
        vars(self).update({{"told": "assumptions"}.get(key, key): state[key] for key in state})

    def analyse(self, sample: Numbers) -> Analysis:
        readings = Readings.of(sample.values, sample.timing, self.assumptions)
        found = self._of_observations(
            sample._replace(values=readings.values, timing=readings.timing)
        )
        return found.in_rows(readings) if readings.hold > 1 else found

    def _of_observations(self, sample: Numbers) -> Analysis:
        """The level and the spread are two tests, which share alpha if both are asked for."""
        y, alpha = sample.values, self._share(self.alpha)
        learnt = learn(y, sample.timing, self.assumptions)
        findings, outliers = significant(learnt.selection, alpha), learnt.selection.cleaned.outliers
        changes, p_value = level_changes(learnt, findings, alpha), findings.p_series
        hints = account.other_readings(learnt, findings)
        if "spread" in self.kinds:
            spreads, p_spread = spread_changes(learnt, findings, alpha)
            p_value = min(p_value, p_spread) if self.kinds & _OF_LEVEL else p_spread
            changes = sorted(changes + spreads, key=lambda change: change.place)
        elif not sample.adjusted and self._spread_changes(learnt, findings):
            hints.append(f"the spread changes; {Option.kind('spread')} says where, and by how much")
        if outliers.size and outliers[-1] == y.size - 1 and outliers.size < 3 + y.size / 100:
            hints.append(FAR_OUT)
        if (factor := self.alpha / alpha) > 1:
            changes = [change._replace(p_value=factor * change.p_value) for change in changes]
        trend = fitted = learnt.scale.to_data(signal := findings.anchored)
        if learnt.season:
            fitted = learnt.scale.to_data(learnt.season.added(signal))
        if not changes:
            hints += account.outlier_hints(learnt)
        # A long series has its least step worked out at once, which saves learning it again.
        least = (
            least_step(learnt, findings, alpha) if y.size > LONGEST_TRIED and not changes else None
        )
        about = account.describe(learnt, findings), hints, trend, fitted, outliers, least
        found = Analysis(changes, min(factor * p_value, 1.0), *about)
        return self._with_noise(found, learnt, findings, sample.among_others)

    def _with_noise(
        self, found: Analysis, learnt: Learnt, findings: Findings, whole: bool
    ) -> Analysis:
        scale, noise = learnt.scale, findings.fit.noise
        slopes = scale.derivative(findings.signal) / scale.unit if scale.log_floor else np.ones(1)
        unit, slopes = scale.unit * slopes.max(), slopes / slopes.max()
        rest = findings.residuals * slopes if scale.log_floor else findings.residuals
        season = account.spell_periods(learnt.season, learnt.timing) if learnt.season else None
        found = found._replace(sd=float(unit * math.sqrt(rest @ rest / rest.size)), season=season)
        if not (whole and 1e-40 < unit < 1e40):  # beyond that, products of weights overflow
            return found
        variances = noise.variance * noise.marginal * (unit * slopes) ** 2
        about = noise.memory, self.assumptions.shortest, findings.fit.sloped
        weights = findings.fit.observed.weights / variances
        return found._replace(residuals=Residuals(unit * rest, weights, *about))

    def least_step(self, sample: Numbers, alpha: float, length: int | None = None) -> float | None:
        """Return the least step that would be found in a series with no change.

        The new level lasts `length` rows, or else half of them.
        """
        readings = Readings.of(sample.values, sample.timing, self.assumptions)
        learnt = learn(readings.values, readings.timing, self.assumptions)
        length = length and math.ceil(length / readings.hold)
        alpha = max(self._share(alpha), LEAST_P)
        return least_step(learnt, significant(learnt.selection, alpha), alpha, length)

    def _share(self, alpha: float) -> float:
        return alpha / 2 if "spread" in self.kinds and self.kinds & _OF_LEVEL else alpha

    def _spread_changes(self, learnt: Learnt, findings: Findings) -> bool:
        varies = learnt.selection.cleaned.sd_steps > 0
        return varies and bool(spread_changes(learnt, findings, self.alpha)[0])
