"""What a learnt series is expected to do next: its last level, its slope and its season go on."""

import math
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.cycles import cycle_of
from linearq_cli.learning.learner import Learnt
from linearq_cli.learning.medians import middle
from linearq_cli.learning.scale import Rescaling
from linearq_cli.learning.seasons import Season, Wave
from linearq_cli.learning.significance import Findings
from linearq_cli.learning.timing import Timing


class Profile(NamedTuple):
    """A wave's shape at each phase, which is a time within its cycle."""

    period: float
    zero: float | None  # of the level, for a wave that scales with it
    phases: Floats
    shape: Floats

    @classmethod
    def of(cls, wave: Wave, timing: Timing) -> "Profile":
        """Take the latest row in each bin, as a wave's strength may have stepped."""
        cycle = cycle_of(timing, wave.period)
        rows = wave.shape.size - 1 - np.unique(cycle.phases[::-1], return_index=True)[1]
        phases = cycle.times[rows] % cycle.period
        order = phases.argsort()
        ring = np.concatenate([order[-1:], order, order[:1]])
        phases = phases[ring]
        phases[[0, -1]] += -cycle.period, cycle.period
        return cls(wave.period, wave.zero, phases, wave.shape[rows[ring]])

    def wave(self, timing: Timing) -> Wave:
        cycle = cycle_of(timing, self.period)
        shape = np.interp(cycle.times % cycle.period, self.phases, self.shape)
        return Wave(self.period, shape, self.zero, 0.0, False)


class Forecast(NamedTuple):
    """Everything is on the learner's `scale`, and in the usual steps of its timing."""

    scale: Rescaling
    profiles: list[Profile]
    level: float  # at time 0, on the line of the last piece
    slope: float
    phi: float  # the noise is ARMA(1, 1)
    theta: float
    sd: float  # of its latest innovations
    resolution: float  # the least sd that the values could show
    stride: float = 1.0  # of that timing, in those of the rows to come

    @classmethod
    def of(cls, learnt: Learnt, findings: Findings) -> "Forecast":
        (_, _, weights), knots, sloped, noise, _ = findings.fit
        signal, times = findings.signal, learnt.timing.times
        first = int(knots[-2, 0]) if len(knots) > 1 else 0
        slope = sloped * float(signal[-1] - signal[first]) / max(times[-1] - times[first], 1e-9)
        profiles = [Profile.of(wave, learnt.timing) for wave in learnt.season]
        level = float(signal[-1] - slope * times[-1])
        sd = math.sqrt(noise.variance / middle(weights[-31:]))
        spread = noise.phi, noise.theta, sd, learnt.selection.cleaned.resolution
        return cls(learnt.scale, profiles, level, float(slope), *spread, learnt.timing.stride)

    @classmethod
    def restored(cls, saved: list[Any]) -> "Forecast":
        """Make it again from the lists that JSON turns its tuples into."""
        scale, profiles, *rest = saved
        return cls(Rescaling(*scale), [Profile(*each) for each in profiles], *rest)

    @property
    def is_level(self) -> bool:
        """Whether it is the same at all times."""
        return not (self.slope or self.profiles)

    def residuals(self, values: Floats, timing: Timing | None) -> Floats:
        """Return what the values have beyond it. A level forecast needs no timing."""
        y = self.scale.of(values)
        if timing is None:
            return y - self.level
        timing = timing.in_strides(self.stride)
        return self._season(timing).removed(y) - (self.level + self.slope * timing.times)

    def values(self, residuals: Floats, timing: Timing) -> Floats:
        """Return the values that have these residuals, in the data's unit."""
        timing = timing.in_strides(self.stride)
        levels = residuals + self.level + self.slope * timing.times
        return self.scale.to_data(self._season(timing).added(levels))

    def _season(self, timing: Timing) -> Season:
        return Season(profile.wave(timing) for profile in self.profiles)
