"""`--noise auto`: Gaussian noise whose sd, correlation and outliers are learnt from the series.

This file holds all that `stat` and `segment` know of it. The learner is that of `detect`, in
`learning`. A fit is the learner's own, with its changes held to the threshold. A test is
the classical one, on the winsorized values and under the AR(1) noise that covers what was learnt.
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
    from linearq_cli.learning.holds import Readings
    from linearq_cli.learning.learner import Learnt
    from linearq_cli.learning.significance import Findings

_LEAST_N = 10
# A test learns at this level. A false change would hide noise, and bring a rejection at any level.
_PILOT_ALPHA = 0.01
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
        from linearq_cli.learning.significance import significant

        if y.size < _LEAST_N:
            raise InputError(
                f"{AUTO} needs at least {_LEAST_N} observations, not {y.size}; leave it out"
            )
        settled, recorded = frozenset(["mean", "sd"]), request.recorded
        if request.alpha is not None:
            return Prepared(y, replace(self, request=request), settled)
        readings, learnt = _learn(y, request.series)
        found = significant(learnt.selection, _PILOT_ALPHA)
        values, weights = map(readings.held, _in_data_units(learnt, found))
        sd, phi = _covering(learnt, found)
        residuals = readings.held(found.residuals * (learnt.scale.derivative(found.signal) / sd))
        phi = _phi_of_rows(phi, readings)
        to_one_sd = np.sqrt(weights * np.mean(1 / weights))
        sd *= _burstiness(residuals * to_one_sd, phi)
        model = self._with_noise(recorded.get("sd", sd), recorded.get("phi", phi))
        centre: Floats | float
        if request.signal is not None:
            centre = np.repeat(
                [p.value for p in request.signal], [p.stop - p.start for p in request.signal]
            )
        elif request.given.has("mean"):
            centre = request.given.tested_value
            lost = float(np.mean(y - values))  # winsorizing skewed noise moves its mean
            values = values + np.clip(np.mean(centre - values), min(lost, 0.0), max(lost, 0.0))
        else:
            centre = float(np.average(values, weights=weights))
            model = model.with_parameter("mean", centre, f"the mean that {AUTO} found")
        if weights.min() < weights.max():  # every row gets the one sd
            values = centre + (values - centre) * to_one_sd
        return Prepared(
            values,
            model,
            settled,
            readings.rows_of(learnt.selection.cleaned.outliers),
            _caveat(learnt, found, request),
        )

    def check_fit(self, y: Floats) -> None:
        """The sd is not known yet, and `prepare` has checked all that can be checked without it."""

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.learning.significance import significant

        setting, threshold = self.threshold_kind.as_single(self, thresholds)
        request = self.request or Request(self.family, frozenset())
        readings, learnt = _learn(y, request.series, setting.intervals.shortest)

        def llr_limits(lengths: Ints) -> Floats:
            rows = np.rint(lengths * readings.hold).astype(np.int64)
            return _llr_limits(setting, y.size, threshold, rows)

        def passes(scores: Floats, lengths: Ints) -> np.ndarray:
            return scores**2 / 2 > llr_limits(lengths)

        # A fit's alpha is a bound, which must hold for noise that the learner gets a little wrong.
        found = significant(learnt.selection, (request.alpha or _PILOT_ALPHA) / 2, passes)
        sd, phi = _covering(learnt, found)
        values, weights = _in_data_units(learnt, found)
        ends = np.append(found.places, values.size)
        lengths, mean_weights = np.diff(ends, prepend=0), segment_means(weights, ends)
        levels = segment_means(values * weights, ends) / mean_weights
        limits = np.vstack([readings.limits_in_rows(found.limits), [y.size] * 2])
        critical = np.sqrt(2 * llr_limits(lengths))
        memory = np.minimum((1 + phi) / (1 - phi), lengths)
        reach = critical * sd * np.sqrt(memory / lengths / mean_weights / np.mean(1 / weights))
        ends, outliers = readings.edges[ends], readings.rows_of(learnt.selection.cleaned.outliers)
        band = _band(levels - reach, levels + reach, np.diff(ends, prepend=0), limits)
        steps = Steps(ends, levels, limits[:, 0], limits[:, 1], *band, outliers)
        model = self._with_noise(sd, _phi_of_rows(phi, readings))
        return Fitted(steps, model, _caveat(learnt, found, self.request))

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        """The noise was chosen to cover what the residuals show, so they cannot contradict it."""
        return []

    def fields(self, with_tested: bool) -> dict[str, object]:
        return super().fields(with_tested) | {"noise": "auto", "phi": self.noise.phi}

    def _with_noise(self, sd: float, phi: float) -> "Auto":
        model = self.with_sd(sd, f"the sd that {AUTO} found")
        return replace(model, noise=Noise.ar(phi), request=None)


def _learn(y: Floats, series: Series | None, shortest: int = 1) -> tuple["Readings", "Learnt"]:
    """Learn without a season, from each reading once, however many rows hold it."""
    from linearq_cli.learning.assumptions import SHORTEST, Assumptions
    from linearq_cli.learning.holds import Readings
    from linearq_cli.learning.learner import learn
    from linearq_cli.learning.timing import timing_of

    assumptions = Assumptions(seasons=(), shortest=min(max(shortest, SHORTEST), y.size // 2))
    readings = Readings.of(y, timing_of(series or Series(y)), assumptions)
    return readings, learn(readings.values, readings.timing, assumptions)


def _in_data_units(learnt: "Learnt", found: "Findings") -> tuple[Floats, Floats]:
    """Return the winsorized values, and weights of at most 1."""
    values, _, weights = found.fit.observed
    units = learnt.scale.derivative(found.signal)
    weights = weights / np.maximum(units / units.max(), 1e-3) ** 2
    return learnt.scale.to_data(values), weights / weights.max()


def _llr_limits(setting: Setting, n: int, threshold: float, lengths: Ints) -> Floats:
    """Return the LLR that reaches the threshold, at the nearest lengths that the setting has."""
    from linearq_cli.scan.penalty_table import llr_limits

    lengths = lengths.clip(setting.intervals.shortest, setting.intervals.longest(n))
    if setting.intervals.system != ALL:
        lengths = 2 ** np.log2(lengths).astype(np.int64)
    return llr_limits(setting, n, np.array([threshold]), lengths)


def _covering(learnt: "Learnt", found: "Findings") -> tuple[float, float]:
    """Return the sd and phi of AR(1) noise whose values and long sums vary as the learnt one's."""
    (_, _, weights), *_, noise, _ = found.fit
    n, floor = weights.size, learnt.selection.cleaned.floor
    seen = float(np.mean(found.residuals**2 * weights))
    variance = max(seen, min(noise.variance, 1.0))
    if seen > floor:  # the floor under a drifting series' sd counts too
        variance = max(variance, min(seen + floor, noise.variance * noise.marginal))
    memory = min(max(noise.variance * noise.long_run / variance, noise.memory, 1.0), n)
    phi = max((memory - 1) / (memory + 1), noise.correlation) if memory > 1.001 else 0.0
    unit = float((units := learnt.scale.derivative(found.signal)).max())
    return unit * math.sqrt(variance * float(np.mean((units / unit) ** 2 / weights))), phi


def _phi_of_rows(phi: float, readings: "Readings") -> float:
    """Return the phi at which long sums of the rows vary as those of readings with this phi do."""
    if readings.hold == 1:
        return phi
    spread = float(np.diff(readings.edges).var()) / readings.hold
    memory = readings.hold * (1 + phi) / (1 - phi) + spread
    return (memory - 1) / (memory + 1)


def _burstiness(scaled: Floats, phi: float) -> float:
    """Return the factor by which the sd must rise for the residuals' short sums to be unremarkable.

    `scaled` holds the residuals, in sds.
    The learner has taken them for noise, knowing of its skew and its bursts, as a test cannot.
    """
    n, sums, factor = scaled.size, np.append(0.0, np.cumsum(scaled)), 1.0
    for length in (length for length in _SHORT if length <= n / 8):
        lags = np.arange(1, length)
        variance = length + 2 * float((length - lags) @ phi**lags)
        critical = _UNREMARKABLE + math.sqrt(2 + 2 * math.log(n / length))
        factor = max(
            factor, np.abs(sums[length:] - sums[:-length]).max() / critical / variance**0.5
        )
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

    if request and not request.deseasoned and shows_season(learnt):
        return f"a season, which can hide changes or pass for them; add {Option.season('auto')}"
    drifts = found.fit.sloped or found.fit.noise.wanders(learnt.values.size)
    return _DRIFT if drifts else None
