"""The value of `--noise`: the name of a noise model, and the correlations that it assumes."""

import math
from dataclasses import dataclass

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import spell
from linearq_cli.core.options import Option

MAX_LAGS = 1000
_ROUNDING = 1e-5  # how far typed correlations may fall short of possible ones


@dataclass(frozen=True)
class Noise:
    """Equal noises have equal fields, so one whose correlations are all zero is `independent`."""

    name: str = "independent"
    phi: float = 0.0  # of "ar"
    correlations: tuple[float, ...] = ()  # of "acf", from lag 1

    @classmethod
    def ar(cls, phi: float) -> "Noise":
        if not abs(phi) < 1:
            raise InputError(
                f"phi in {Option.noise('ar')} must lie strictly between -1 and 1, not "
                f"{spell(phi)}; a series that wanders without limit has no mean, so analyse its "
                "differences"
            )
        return cls("ar", phi) if phi else cls()

    @classmethod
    def acf(cls, correlations: list[float]) -> "Noise":
        while correlations and correlations[-1] == 0:
            correlations = correlations[:-1]
        if not correlations:
            return cls()
        if len(correlations) > MAX_LAGS:
            raise InputError(
                f"{Option.noise('acf')} takes up to {MAX_LAGS} lags; for more, try "
                f"{Option.noise('ar')}"
            )
        if max(map(abs, correlations)) >= 1:
            raise InputError(
                f"each correlation in {Option.noise('acf')} must lie strictly between -1 and 1; "
                "the list starts at lag 1, so leave out the 1 of lag 0"
            )
        noise = cls("acf", 0.0, tuple(correlations))
        if (shortfall := noise.shortfall) > 1e-12 + _ROUNDING * min(noise.long_run, 1.0):
            factor = math.floor(1e4 / (1 + shortfall)) / 1e4
            raise InputError(
                f"no process has the correlations in {Option.noise('acf')} and none beyond them "
                "(its spectrum would be negative); give the further lags, multiply these by "
                f"{factor:g} or less, or try {Option.noise('ar')}"
            )
        return noise

    @property
    def correlated(self) -> bool:
        return bool(self.phi or self.correlations)

    @property
    def shortfall(self) -> float:
        """The amount by which the spectrum, 1 + 2 sum r_k cos(k w), falls below zero."""
        import numpy as np

        spectrum = np.polynomial.Chebyshev([1.0, *(2 * r for r in self.correlations)])
        turns = spectrum.trim(1e-14).deriv().roots().real.clip(-1, 1)
        return max(0.0, -float(spectrum(np.append(turns, [-1, 1])).min()))

    @property
    def long_run(self) -> float:
        """The long-run variance: what each further value of variance 1 adds to a long sum."""
        return (1 + self.phi) / (1 - self.phi) + 2 * math.fsum(self.correlations)

    @property
    def memory(self) -> int:
        """The lag beyond which correlations are too small for a double to notice."""
        return math.ceil(-40 / math.log(abs(self.phi))) if self.phi else len(self.correlations)

    def __str__(self) -> str:
        values = [f"phi={spell(self.phi)}"] if self.phi else map(spell, self.correlations)
        return ":".join([self.name, *values])


INDEPENDENT = Noise()
