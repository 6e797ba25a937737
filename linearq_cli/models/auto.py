"""`--noise auto`: Gaussian noise whose sd, correlation and outliers are learnt from the series.

This file holds all that `stat` and `segment` know of it. The learner is that of `detect`, in
`learning`. A fit is the learner's own, with its changes held to the threshold. A test is
the classical one, on the tamed values and under the AR(1) noise that covers what was learnt.
"""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL
from linearq_cli.core.messages import command
from linearq_cli.core.noise import INDEPENDENT, Noise
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.core.setting import Setting
from linearq_cli.models.base import Fitted, Prepared, Request
from linearq_cli.models.likelihood_ratio import LikelihoodRatio
from linearq_cli.models.residuals.checks import AUTO, Misfit
from linearq_cli.models.residuals.residuals import segment_means
from linearq_cli.models.steps import Steps
from linearq_cli.null.model import NullModel

if TYPE_CHECKING:
    from linearq_cli.learning.learner import Learnt
    from linearq_cli.learning.significance import Findings

_LEAST_N = 10
_SHORT, _UNREMARKABLE = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64), 0.7  # lengths, and a statistic
_DRIFT = (
    f"a trend or slow drift, which constant levels do not describe; {command('detect')} reports "
    "changes of slope too"
)


@dataclass(frozen=True)
class Auto(LikelihoodRatio):
    request: Request | None = field(default=None, compare=False)  # of the series to be fitted

    usage = "auto"

    def check_sd(self, estimated: bool) -> None:
        if self.family.has("sd"):
            raise InputError(f"{AUTO} learns the sd; leave out {Option.sd}, or name the noise too")

    def check_specified(self) -> None:
        raise InputError(
            f"{AUTO} learns from data, so only stat and segment take it; name the noise here, as "
            f"in {Option.noise('ar:phi=0.6')}"
        )

    def null(self, estimated: frozenset[str] = frozenset()) -> NullModel:
        """Correlation that has been allowed for only lowers the maximum, so the null has none."""
        return replace(self, family=self.family.null(), noise=INDEPENDENT, request=None)

    def prepare(self, y: Floats, request: Request) -> Prepared:
        """Learn the noise for a test. A segmentation learns it later, with its own threshold."""
        if y.size < _LEAST_N:
            raise InputError(
                f"{AUTO} needs at least {_LEAST_N} observations, not {y.size}; leave it out"
            )
        settled, recorded = frozenset(["mean", "sd"]), request.recorded
        if request.pilot_threshold is None:
            return Prepared(y, replace(self, request=request), settled)
        # The default setting keeps the options of the test from swaying what is learnt.
        learnt, found = _learn(y, request.series, Setting(), request.pilot_threshold(y.size))
        sd, phi = _covering(learnt, found)
        sd *= _burstiness(learnt, found, sd, phi)
        model = self._with_noise(recorded.get("sd", sd), recorded.get("phi", phi))
        tamed, weights = learnt.in_data_units(found.fit.observed.values), found.fit.observed.weights
        centre: Floats | float
        if request.signal is not None:
            centre = np.repeat(
                [p.value for p in request.signal], [p.stop - p.start for p in request.signal]
            )
        elif request.given.has("mean"):
            centre = request.given.tested_value
            lost = float(np.mean(y - tamed))  # taming skewed noise moves its mean
            tamed = tamed + np.clip(np.mean(centre - tamed), min(lost, 0.0), max(lost, 0.0))
        else:
            centre = float(np.average(tamed, weights=weights))
            model = model.with_parameter("mean", centre, f"the mean that {AUTO} found")
        if weights.min() < weights.max():  # every row gets the one sd
            tamed = centre + (tamed - centre) * np.sqrt(weights * np.mean(1 / weights))
        return Prepared(tamed, model, settled, learnt.outliers, _caveat(learnt, found, request))

    def check_fit(self, y: Floats) -> None:
        """The sd is not known yet, and `prepare` has checked all that can be checked without it."""

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        setting, threshold = self.threshold_kind.as_single(self, thresholds)
        learnt, found = _learn(y, self.request and self.request.series, setting, threshold)
        sd, phi = _covering(learnt, found)
        ends, (values, _, weights) = found.fit.knots[:, 0].copy(), found.fit.observed
        lengths, mean_weights = np.diff(ends, prepend=0), segment_means(weights, ends)
        levels = learnt.in_data_units(segment_means(values * weights, ends) / mean_weights)
        limits = np.vstack(
            [np.empty((0, 2), np.int64) if found.limits is None else found.limits, [y.size] * 2]
        )
        bars = np.sqrt(2 * _llr_bars(setting, y.size, threshold, lengths))
        memory = np.minimum((1 + phi) / (1 - phi), lengths)
        reach = bars * sd * np.sqrt(memory / lengths / mean_weights / np.mean(1 / weights))
        band = _band(levels - reach, levels + reach, lengths, limits)
        steps = Steps(ends, levels, limits[:, 0], limits[:, 1], *band, learnt.outliers)
        return Fitted(steps, self._with_noise(sd, phi), _caveat(learnt, found, self.request))

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        """The noise was chosen to cover what the residuals show, so they cannot contradict it."""
        return []

    def fields(self, with_tested: bool) -> dict[str, object]:
        return super().fields(with_tested) | {"noise": "auto", "phi": self.noise.phi}

    def _with_noise(self, sd: float, phi: float) -> "Auto":
        model = self.with_sd(sd, f"the sd that {AUTO} found")
        return replace(model, noise=Noise.ar(phi), request=None)


def _learn(
    y: Floats, series: Series | None, setting: Setting, threshold: float
) -> tuple["Learnt", "Findings"]:
    """Learn without a season, and keep the changes whose scores pass the threshold."""
    from linearq_cli.learning.assumptions import SHORTEST, Assumptions
    from linearq_cli.learning.learner import learn
    from linearq_cli.learning.timing import timing_of

    def test(scores: Floats, lengths: Ints, stretches: Ints) -> Floats:
        return (scores**2 / 2 <= _llr_bars(setting, y.size, threshold, lengths)).astype(float)

    shortest = min(max(setting.intervals.shortest, SHORTEST), y.size // 2)
    learnt = learn(y, timing_of(series or Series(y)), Assumptions(seasons=(), shortest=shortest))
    return learnt, learnt.findings(test, 0.05)


def _llr_bars(setting: Setting, n: int, threshold: float, lengths: Ints) -> Floats:
    """Return the LLR that reaches the threshold, at the nearest lengths that the setting has."""
    from linearq_cli.scan.penalty_table import llr_limits

    lengths = lengths.clip(setting.intervals.shortest, setting.intervals.longest(n))
    if setting.intervals.system != ALL:
        lengths = 2 ** np.log2(lengths).astype(np.int64)
    return llr_limits(setting, n, np.array([threshold]), lengths)


def _covering(learnt: "Learnt", found: "Findings") -> tuple[float, float]:
    """Return the sd and phi of AR(1) noise whose values and long sums vary as the learnt one's."""
    from linearq_cli.learning.taming import NO_NOISE

    (_, _, weights), *_, noise, _ = found.fit
    n, floor = weights.size, learnt.best.contest.scales.floor
    seen = float(np.mean(found.residuals**2 * weights))
    variance = max(seen, min(noise.variance, 1.0))
    if seen > floor:  # the floor under a drifting series' sd counts too
        variance = max(variance, min(seen + floor, noise.variance * noise.marginal))
    memory = min(max(noise.variance * noise.long_run / variance, noise.memory, 1.0), n)
    phi = max((memory - 1) / (memory + 1), noise.correlation) if memory > 1.001 else 0.0
    sd = max(math.sqrt(variance * float(np.mean(1 / weights))), NO_NOISE) * learnt.unit
    return sd, phi


def _burstiness(learnt: "Learnt", found: "Findings", sd: float, phi: float) -> float:
    """Return the factor by which the sd must rise for the residuals' short sums to be unremarkable.

    The learner has taken those for noise, knowing of its skew and its bursts, as a test cannot.
    """
    weights, factor = found.fit.observed.weights, 1.0
    scaled = found.residuals * np.sqrt(weights * np.mean(1 / weights)) * (learnt.unit / sd)
    n, sums = scaled.size, np.append(0.0, np.cumsum(scaled))
    for length in (length for length in _SHORT if length <= n / 8):
        lags = np.arange(1, length)
        variance = length + 2 * float((length - lags) @ phi**lags)
        bar = _UNREMARKABLE + math.sqrt(2 + 2 * math.log(n / length))
        factor = max(factor, np.abs(sums[length:] - sums[:-length]).max() / bar / variance**0.5)
    return float(factor)


def _band(low: Floats, high: Floats, lengths: Ints, limits: Ints) -> tuple[Floats, Floats]:
    """Give each row the range of its segment, and within a change's limits that of both sides."""
    lows, highs = low.repeat(lengths), high.repeat(lengths)
    for k, (first, last) in enumerate(limits[:-1].tolist()):
        lows[first:last] = np.minimum(lows[first:last], low[k : k + 2].min())
        highs[first:last] = np.maximum(highs[first:last], high[k : k + 2].max())
    return lows, highs


def _caveat(learnt: "Learnt", found: "Findings", request: Request | None) -> str | None:
    """Say what the data show that constant levels do not describe."""
    from linearq_cli.learning.learner import shows_season
    from linearq_cli.learning.significance import wanders

    if request and not request.deseasoned and shows_season(learnt):
        return f"a season, which can hide changes or pass for them; add {Option.season('auto')}"
    drifts = found.fit.sloped or wanders(found.fit.noise, learnt.best.contest.n)
    return _DRIFT if drifts else None
