"""The power of `stat` in any setting, by running it on series that are drawn with a step."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.correlation import moving_average
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import BINOMIAL, GAMMA, NEGBIN, NORMAL, POISSON, Family
from linearq_cli.core.series import Series
from linearq_cli.fits.testing.multiscale_test import MultiscaleTest
from linearq_cli.models.base import NoiseModel
from linearq_cli.null.model import NullModel
from linearq_cli.planning.base import SimulatedPower
from linearq_cli.scan.draws.sampler_choice import build_sampler
from linearq_cli.scan.draws.stream import draw_series
from linearq_cli.thresholds.calibration import Calibration

_SPACING = 0.1  # between the logarithms of the means at which the null of counts is simulated


class SharingTest(MultiscaleTest):
    """The null of counts depends on their fitted mean. Series with similar means share one here."""

    def _null(self, model: NoiseModel, estimated: frozenset[str]) -> NullModel:
        family = model.family
        if family.kind == "count" and estimated:
            value, is_share = family.tested_value, bool(family.definition.unit)
            odds = value / (1 - value * is_share)
            odds = math.exp(_SPACING * round(math.log(odds) / _SPACING))
            model = model.with_parameter(family.definition.tested, odds / (1 + odds * is_share), "")
        return super()._null(model, estimated)


@dataclass(frozen=True)
class StatPower(SimulatedPower):
    model: NoiseModel  # whose family is that of the rows before the step
    estimated: frozenset[str]
    alpha: float
    seed: int
    jobs: int | None

    reps, most = 4000, 10**7

    def __post_init__(self) -> None:
        family, noise = self.model.family, self.model.noise
        fewest = max(len(noise.correlations) + 3, self.model.intervals.shortest)
        vars(self).update(level=family.tested_value, sd=_sd_of(family), fewest=fewest)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_test"}

    @property
    def unit(self) -> float:
        return self.sd / self.model.family.trials

    def room(self, sign: float) -> float:
        if self.model.family.kind == "location":
            return math.inf
        if sign < 0:
            return self.level
        return 1 - self.level if self.model.family.definition.unit else math.inf

    @cached_property
    def _test(self) -> MultiscaleTest:
        """The test is told the parameters that it does not estimate, and has no use for others."""
        family = self.model.family
        known = {
            key: value for key, value in family.parameters.items() if key not in self.estimated
        }
        try:
            self.model.check_sd(True)
        except InputError:
            known.pop("sd", None)
        model = replace(self.model, family=Family(family.name, tuple(sorted(known.items()))))
        mean = "auto" if self.estimated - {"sd"} else None
        sd = "auto" if "sd" in self.estimated else None
        calibration = Calibration.parse(None, None, None, 1, None)
        return SharingTest.parse(model, mean, sd, None, "auto", None, [self.alpha], calibration)

    def found(self, n: int, length: int, step: float, series: range) -> int:
        outcomes = []
        for y in self._drawn(n, length, step, series):
            with suppress(InputError):  # such as counts that are all 0, which show nothing
                outcomes.append(self._test.compute(Series(y)))
        return sum(self._test.judge(outcome).rejects for outcome in outcomes)

    def _drawn(self, n: int, length: int, step: float, series: range) -> Floats:
        family, noise, tested = (
            self.model.family,
            self.model.noise,
            self.model.family.definition.tested,
        )

        def draws(of: Family, rows: int, part: int) -> Floats:
            seed = -1 - 2 * self.seed - part  # no threshold is simulated with a negative one
            sampler = build_sampler(of, rows, seed, noise, moving_average(noise))
            return draw_series(sampler, rows, series.start, len(series))

        if family.kind == "count":
            after = family.replace(tested, self.level + step, f"the {tested} after the step")
            return np.hstack([draws(family, n - length, 0), draws(after, length, 1)])
        levels, standard = self.level + step * (np.arange(n) >= n - length), draws(family, n, 0)
        if family.kind == "location":
            return levels + self.sd * standard
        return levels * standard ** (1 / family.definition.power)


def _sd_of(family: Family) -> float:
    (curve, mean, size), level = family.law, family.tested_value
    if family.definition.tested == "sd":
        return level
    if curve in (NORMAL, GAMMA):
        return size if curve == NORMAL else level / math.sqrt(size)
    return math.sqrt(mean * {POISSON: 1, BINOMIAL: 1 - level, NEGBIN: 1 + mean / size}[curve])
