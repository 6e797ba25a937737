"""What `detect` does with one series. It needs only numbers, so a worker process can do it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_alphas, parse_choice, split_list
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series, Sizes
from linearq_cli.detection.p_values import LEAST_P, multiscale_p_values
from linearq_cli.learning import account
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.changes import Found, level_changes
from linearq_cli.learning.compounding import (
    from_logarithms,
    in_logarithms,
    least_step_from_logarithms,
)
from linearq_cli.learning.learner import Learnt, learn
from linearq_cli.learning.sensitivity import least_step
from linearq_cli.learning.significance import Findings
from linearq_cli.learning.spread import spread_changes
from linearq_cli.learning.timing import Timing, timing_of
from linearq_cli.learning.unreported import outlier_hints, season_hints

KINDS = "step", "slope", "spread"
_TOO_LONG_TO_REPEAT = 20_000  # such a series has its least step worked out at once, which is cheap


class Numbers(NamedTuple):
    """The numbers of one series."""

    values: Floats
    timing: Timing
    sizes: Sizes | None

    @classmethod
    def of(cls, series: Series) -> "Numbers":
        return cls(series.values, timing_of(series), series.sizes)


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


@dataclass(frozen=True)
class Analyst:
    """The options of `detect` that bear on the fit."""

    told: Assumptions
    kinds: frozenset[str]
    alpha: float

    @classmethod
    def parse(cls, told: Assumptions, kind: object, alpha: object) -> "Analyst":
        level, *more = parse_alphas(alpha)
        if more or level < LEAST_P:
            raise InputError(f"{Option.alpha} takes one level for detect, from {LEAST_P:g} up")
        kinds = (parse_choice(name, Option.kind, KINDS) for name in split_list(kind, Option.kind))
        return cls(told, frozenset(kinds), level)

    def analyse(self, sample: Numbers) -> Analysis:
        """The level and the spread are two tests, which share alpha if both are asked for."""
        y, learnt, alpha = sample.values, self._learn(sample), self._share(self.alpha)
        findings = learnt.findings(multiscale_p_values, alpha)
        changes = level_changes(learnt, findings, multiscale_p_values, alpha)
        hints, outliers = account.other_readings(learnt, findings), learnt.outliers
        p_value = findings.p_series
        if "spread" in self.kinds:
            spreads, p_spread = spread_changes(learnt, findings, multiscale_p_values, alpha)
            p_value = p_spread if self.kinds == {"spread"} else min(p_value, p_spread)
            changes = sorted(changes + spreads, key=lambda change: change.place)
        elif self._spread_changes(learnt, findings):
            hints.append(f"the spread changes; {Option.kind('spread')} says where, and by how much")
        if outliers.size and outliers[-1] == y.size - 1 and outliers.size < 3 + y.size / 100:
            hints.append(
                "the last value is far out, but it is too soon to call that a change; "
                f"{Option.min_segment(1)} does so"
            )
        if (factor := self.alpha / alpha) > 1:
            changes = [change._replace(p_value=factor * change.p_value) for change in changes]
        trend = fitted = learnt.in_data_units(signal := findings.anchored)
        if season := learnt.best.season:
            fitted = learnt.in_data_units(season.added(signal))
            hints += season_hints(learnt, signal)
        if learnt.log_floor:
            trend, fitted = np.exp(trend), np.exp(fitted)
            changes = from_logarithms(changes, trend, learnt.log_floor)
        if not (changes or hints):
            hints += outlier_hints(learnt)
        least = None
        if y.size > _TOO_LONG_TO_REPEAT and not changes:
            least = _least_step(y, learnt, findings, alpha)
        about = account.describe(learnt, findings), hints, trend, fitted, outliers, least
        return Analysis(changes, min(factor * p_value, 1.0), *about)

    def least_step(self, sample: Numbers, alpha: float) -> float | None:
        """Return the least step that would be found in the middle of a series with no change."""
        learnt, alpha = self._learn(sample), max(self._share(alpha), LEAST_P)
        findings = learnt.findings(multiscale_p_values, alpha)
        return _least_step(sample.values, learnt, findings, alpha)

    def _learn(self, sample: Numbers) -> Learnt:
        plain = learn(sample.values, sample.timing, self.told)
        return in_logarithms(sample.values, plain) or plain

    def _share(self, alpha: float) -> float:
        return alpha / 2 if "spread" in self.kinds and len(self.kinds) > 1 else alpha

    def _spread_changes(self, learnt: Learnt, findings: Findings) -> bool:
        varies = learnt.best.contest.scales.sds.size > 1
        return varies and bool(spread_changes(learnt, findings, multiscale_p_values, self.alpha)[0])


def _least_step(y: Floats, learnt: Learnt, findings: Findings, alpha: float) -> float:
    find = least_step_from_logarithms if learnt.log_floor else least_step
    return find(y, learnt, findings, multiscale_p_values, alpha)
