"""What `detect` does with one series under `--quantile`, or with rows of unequal size."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.observations import check_support
from linearq_cli.core.options import Option
from linearq_cli.detection.analysis import Analysis, Analyst, Numbers
from linearq_cli.detection.pooling import Pools, pool
from linearq_cli.detection.quantile_steps import least_quantile_step, quantile_steps
from linearq_cli.learning import account
from linearq_cli.learning.assumptions import SHORTEST
from linearq_cli.learning.calibration import LEAST_P
from linearq_cli.learning.changes import Found, level_changes
from linearq_cli.learning.learner import learn
from linearq_cli.learning.least_squares import STEP
from linearq_cli.learning.significance import significant
from linearq_cli.models.variants.quantile.model import parse_quantile, too_short

_HALFWAY_LLR = 6.5  # that a step in the middle needs at the default level
_REFUSED = Option.kind("spread"), Option.quantile(0.99), Option.quantile(0.01)  # with sizes
_FEWEST_EVENTS = 40  # that are seen four times in five, where there were hardly any before


def for_variant(analyst: Analyst, option: Option, value: Any) -> Analyst:
    """Return the analyst that follows what this option asks for."""
    for kind in sorted(analyst.kinds & {"spread", "spike"}):
        raise InputError(f"{Option.kind(kind)} does not go with {option}; leave out one of them")
    if option is Option.quantile:
        return QuantileAnalyst(**vars(analyst), share=parse_quantile(value))
    return PoolingAnalyst(**vars(analyst))


@dataclass(frozen=True)
class QuantileAnalyst(Analyst):
    """The season, the slopes and the correlation are the mean's. The steps are the quantile's."""

    share: float

    def analyse(self, sample: Numbers) -> Analysis:
        return self._analysed(sample, self.alpha)

    def least_step(self, sample: Numbers, alpha: float, length: int | None = None) -> float | None:
        return None if length else self._analysed(sample, max(alpha, LEAST_P)).least_step

    def _analysed(self, sample: Numbers, alpha: float) -> Analysis:
        y, learnt = sample.values, learn(sample.values, sample.timing, self.assumptions)
        findings, season, scale = significant(learnt.selection, alpha), learnt.season, learnt.scale
        of_mean = level_changes(learnt, findings, alpha)
        slopes = [change for change in of_mean if change.kind == "slope"]
        drift = np.zeros(y.size)
        if findings.fit.sloped:
            drift[1:] = np.diff(scale.to_data(findings.signal))
            knots = findings.fit.knots
            drift[knots[knots[:, 1] & STEP > 0, 0]] = 0.0
            drift = drift.cumsum()
        rest = (learnt.without_season() if season else y) - drift
        known, memory = findings.places, findings.fit.noise.memory
        found = quantile_steps(rest, self.share, known, memory, self.assumptions, alpha)

        steps = [_raised(change, float(drift[change.place - 1])) for change in found.changes]
        trend = fitted = found.signal + drift
        if season:
            fitted = scale.to_data(season.added(scale.of(trend)))
        short = too_short(y.size, self.share, _HALFWAY_LLR * found.memory)
        hints = [f"the data show {short}"] if short and not steps else []
        if len(of_mean) > len(slopes) and not steps:
            hints.append(f"the usual level changes; leave out {Option.quantile} to see where")
        p_value = min(found.p_value, findings.p_series if slopes else 1.0)
        p_value = min(p_value * (1 + bool(slopes)), max(p_value, alpha))  # there were two tests
        least = None if steps else least_quantile_step(rest, self.share, found.memory, alpha)
        level = f" of {trend[0]:.4g}" * bool(np.ptp(trend) == 0)
        noise = "independent noise"
        if found.memory > 1.2:
            noise = f"correlation, which makes {found.memory:.3g} rows worth one"
        parts = f"a {self.share:g} quantile{level}", *account.patterns(learnt, findings), noise
        changes = sorted(steps + slopes, key=lambda change: change.place)
        return Analysis(changes, p_value, "; ".join(parts), hints, trend, fitted, known[:0], least)


def _raised(change: Found, height: float) -> Found:
    before = change.before + height
    return change._replace(before=before, level=before * change.clear_of_zero)


@dataclass(frozen=True)
class PoolingAnalyst(Analyst):
    """The learner gets the rows in pools of about equal precision, and its answer is unpooled."""

    def analyse(self, sample: Numbers) -> Analysis:
        pools, analyst, pooled = self._pooled(sample)
        found, n = analyst.analyse(pooled), sample.values.size
        edges, wave = np.append(pools.starts, n), found.fitted - found.trend
        moved, changes = edges.copy(), []
        for change in found.changes:
            first, last = int(edges[change.earliest - 1]) + 1, int(edges[change.latest + 1]) - 1
            if change.kind == "step":
                moved[change.place] = _best_row(pools, edges, change, float(wave[change.place]))
            place = int(moved[change.place])
            changes.append(change._replace(place=place, earliest=first, latest=last))
        lengths, parts = np.diff(np.maximum.accumulate(moved)), [found.description]
        if pools.dispersion > 1.2:
            parts.append(f"{pools.dispersion:.3g} times the variance that the sizes explain")
        if pools.starts.size < n:
            parts.append(f"small rows were pooled, which left {pools.starts.size:,} values")
        if pools.outliers.size:
            parts.append(f"{pools.outliers.size:,} rows in events that were too brief")
        heaviest = [
            edges[k] + pools.weights[edges[k] : edges[k + 1]].argmax() for k in found.outliers
        ]
        return found._replace(
            changes=changes,
            description="; ".join(parts),
            hints=[hint for hint in found.hints if not any(name in hint for name in _REFUSED)],
            least_step=_countable(found.least_step, sample),
            trend=found.trend.repeat(lengths),
            fitted=found.fitted.repeat(lengths),
            outliers=np.union1d(np.array(heaviest, np.int64), pools.outliers),
        )

    def least_step(self, sample: Numbers, alpha: float, length: int | None = None) -> float | None:
        pools, analyst, pooled = self._pooled(sample)
        count = length and max(int(np.sum(pools.starts >= sample.values.size - length)), 1)
        return _countable(analyst.least_step(pooled, alpha, count), sample)

    def _pooled(self, sample: Numbers) -> tuple[Pools, Analyst, Numbers]:
        y, timing, sizes, *_ = sample
        assert sizes is not None
        if sizes.option is not Option.errors:
            check_support(y, Family("poisson"), None, f"correct it, or leave out {sizes.option}")
        pools, shortest = pool(y, sizes, self.assumptions.shortest), self.assumptions.shortest
        shortest = max(round(shortest * pools.starts.size / y.size), min(shortest, SHORTEST))
        analyst = Analyst(replace(self.assumptions, shortest=shortest), self.kinds, self.alpha)
        return pools, analyst, Numbers(pools.means(pools.rates), pools.timing(timing), None)


def _countable(step: float | None, sample: Numbers) -> float | None:
    """However quiet the counts, a step must add some events to the second half to be seen."""
    if step is None or sample.sizes is None or sample.sizes.option is Option.errors:
        return step
    return max(step, 2 * _FEWEST_EVENTS / float(sample.sizes.values.sum()))


def _best_row(pools: Pools, edges: Ints, step: Found, wave: float) -> int:
    """Place a step among the rows of the two pools beside it, by weighted least squares."""
    first, last = edges[step.place - 1] + 1, edges[step.place + 1] - 1
    halfway = step.before + wave + step.change / 2
    costs = np.sign(step.change) * pools.weights[first:last] * (pools.rates[first:last] - halfway)
    return int(first + np.append(0.0, costs.cumsum()).argmin())
