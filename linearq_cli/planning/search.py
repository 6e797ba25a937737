"""The search for the least step, or the fewest rows, at which a power is reached."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

_STEEPNESS = 2.5  # about how far the normal score of the power rises as x grows e-fold


class Trial(NamedTuple):
    x: float
    power: float


class Domain(NamedTuple):
    lowest: float
    highest: float
    whole: bool

    def nearest(self, x: float) -> float:
        x = min(max(x, self.lowest), self.highest)
        return round(x) if self.whole else x


def least(
    power_at: Callable[[float], float], target: float, slack: float, start: float, domain: Domain
) -> Trial:
    """Find the least x whose power is the target, or up to `slack` more. Else return the best.

    The normal score of the power is about straight in log x, so this is the secant method there.
    """
    x, stride, best = domain.nearest(start), 0.01, Trial(start, -1.0)
    below = above = None
    while True:
        trial = Trial(x, power_at(x))
        best = max(best, trial, key=lambda each: each.power)
        if target <= trial.power <= target + slack:
            return trial
        below, above = (trial, above) if trial.power < target else (below, trial)
        aim = _score(target + slack / 2)
        if below and above:
            if above.x - below.x <= (1 if domain.whole else 4 * slack * below.x + 1e-9 * below.x):
                return above
            low, high = _score(below.power), _score(above.power)
            weight = min(max((aim - low) / (high - low or 1.0), 0.05), 0.95)
            x = domain.nearest(below.x * (above.x / below.x) ** weight)
            x = min(max(x, below.x + domain.whole), above.x - domain.whole)
        elif x == (domain.highest if below else domain.lowest):
            return best if below else trial
        else:
            stride = min(max(abs(aim - _score(trial.power)) / _STEEPNESS, 2 * stride), math.log(2))
            sign = 1 if below else -1
            x = domain.nearest(x * math.exp(sign * stride) + sign * domain.whole / 1.9)


def _score(power: float) -> float:
    return NormalDist().inv_cdf(min(max(power, 1e-4), 1 - 1e-6))
