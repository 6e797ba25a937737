"""The power of `detect`, by running it on new series with the noise of a given one.

They are a model-based bootstrap (Davison and Hinkley 1997): the innovations of the learnt noise
are drawn anew, with their outliers. The correlation, the sd at each row, the season and the latest
level and slope are put back, and the changes are not. Where readings are held, readings are drawn.
"""

import math
from collections.abc import Iterator

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.detection.analysis import Analyst, Numbers
from linearq_cli.learning.holds import Readings
from linearq_cli.learning.learner import learn
from linearq_cli.learning.seasons import Season
from linearq_cli.learning.significance import significant
from linearq_cli.learning.timing import Timing
from linearq_cli.planning.base import SimulatedPower

_BURN_IN = 200  # rows of correlated noise that are drawn before the first


class DetectPower(SimulatedPower):
    """`count` series share alpha, as they do if only this one changes."""

    reps, most = 200, 10**6

    def __init__(
        self, sample: Numbers, analyst: Analyst, count: int, seed: int, jobs: int | None
    ) -> None:
        readings = Readings.of(sample.values, sample.timing, analyst.assumptions)
        learnt = learn(readings.values, readings.timing, analyst.assumptions)
        self._hold = readings.hold
        findings = significant(learnt.selection, analyst.alpha)
        fit, signal, times = findings.fit, findings.signal, learnt.timing.times
        self._analyst, self._count, self._seed, self.jobs = analyst, count, seed, jobs
        self._scale, self._season, self._timing = learnt.scale, learnt.season, learnt.timing

        self._latest = float(signal[-1])
        self._slope = fit.sloped * (signal[-1] - signal[-2]) / max(times[-1] - times[-2], 1e-9)
        self._noise, self._sds = fit.noise, fit.observed.weights**-0.5
        rest = (learnt.season.removed(learnt.values) - signal) / self._sds
        winsorized = findings.residuals / self._sds
        innovations = _filtered(winsorized, fit.noise.theta, fit.noise.phi)[1:]
        self._innovations = (innovations - innovations.mean()) * math.sqrt(rest.size / fit.freedom)
        self._outliers = (rest - winsorized)[1:]

        self.alpha, self.level = analyst.alpha, float(self._scale.to_data(signal[-1:])[0])
        self.sd = float(self._scale.derivative(signal[-1:])[0] * findings.residuals.std())
        self.sd *= (
            self.sd > 1e-9 * self._scale.derivative(signal[-1:])[0]
        )  # or it is rounding error
        self.briefest = math.ceil(analyst.assumptions.shortest * self._hold)
        given = analyst.assumptions.shortest, *analyst.assumptions.periods(learnt.timing)
        self.fewest = math.ceil(2 * max(3, *given) * self._hold)

    def found(self, n: int, length: int, step: float, series: range) -> int:
        """A change counts if it goes the step's way, and lies nearer to it than to either end."""
        n, length = round(n / self._hold), round(length / self._hold)
        place, reach, count = n - length, max(min(length, n - length) / 2, 2), 0
        for y, timing in self._drawn(n, series):
            analysis = self._analyst.analyse(
                Numbers(y + step * (np.arange(n) >= place), timing, None)
            )
            count += any(
                change.effect * step > 0
                and abs(change.place - place) <= reach
                and max(change.p_value, analysis.p_value) * self._count <= self.alpha
                for change in analysis.changes
            )
        return count

    def _drawn(self, n: int, series: range) -> Iterator[tuple[Floats, Timing]]:
        """A series of another length has even times, and repeats the whole cycles of the season."""
        timing, season, own = self._timing, self._season, self._sds.size
        if n != own:
            timing = timing._replace(times=np.arange(float(n)), start=None)
            period = max([1, *season.periods])
            rows = np.arange(n) % (round(own // period * period) or own)
            season = Season(wave._replace(shape=wave.shape[rows]) for wave in season)
        levels = self._latest + self._slope * (timing.times - timing.times[-1])
        sds, known = self._sds[np.arange(n) * own // n], self._innovations.size
        for number in series:
            # No value is drawn twice running, as the learner would take the ties for rounding.
            rng = np.random.default_rng([self._seed, number])
            picks = rng.integers(1, known, n + _BURN_IN).cumsum() % known
            noise = _filtered(self._innovations[picks], self._noise.phi, self._noise.theta)
            noise = (noise + self._outliers[picks])[_BURN_IN:]
            yield self._scale.to_data(season.added(levels + sds * noise)), timing


def _filtered(shocks: Floats, phi: float, theta: float) -> Floats:
    """Return x, where x[t] - phi x[t - 1] = shocks[t] - theta shocks[t - 1]."""
    if phi == theta:
        return shocks
    n = shocks.size
    response = np.append(1.0, (phi - theta) * phi ** np.arange(n - 1))
    return np.fft.irfft(np.fft.rfft(shocks, 2 * n) * np.fft.rfft(response, 2 * n))[:n]
