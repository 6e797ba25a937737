"""What is assumed of Gaussian noise: how it is correlated, or that this or its sd is unknown."""

import math
from dataclasses import dataclass

from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_real, spell

MAX_LAGS = 1000
_SPELLINGS = "independent, auto, unequal, ar:phi=0.6, or correlations from lag 1 as in acf:0.5:0.1"
_ROUNDING = 1e-5  # how far typed correlations may fall short of possible ones


@dataclass(frozen=True)
class Noise:
    """Equal noises have equal fields: no correlation at all is `independent`."""

    name: str = "independent"
    phi: float = 0.0  # of "ar"
    correlations: tuple[float, ...] = ()  # of "acf", from lag 1

    @classmethod
    def parse(cls, spec: "str | Noise | None") -> "Noise":
        if spec is None or isinstance(spec, Noise):
            return spec or cls()
        name, *fields = (part.strip() for part in str(spec).lower().split(":"))
        if name in ("independent", "auto", "unequal") and not fields:
            return cls(name)
        if name == "ar" and len(fields) == 1 and fields[0].partition("=")[0].strip() == "phi":
            return cls.ar(parse_real(fields[0].partition("=")[2], "phi in --noise ar"))
        if name == "acf" and fields:
            return cls.acf([parse_real(f, "each correlation in --noise acf") for f in fields])
        raise InputError(f"--noise {str(spec)[:60]!r} is unknown; choose {_SPELLINGS}")

    @classmethod
    def ar(cls, phi: float) -> "Noise":
        if not abs(phi) < 1:
            raise InputError(
                f"phi in --noise ar must lie strictly between -1 and 1, not {spell(phi)}; a series "
                "that wanders without limit has no mean, so analyse its differences"
            )
        return cls("ar", phi) if phi else cls()

    @classmethod
    def acf(cls, correlations: list[float]) -> "Noise":
        while correlations and correlations[-1] == 0:
            correlations = correlations[:-1]
        if not correlations:
            return cls()
        if len(correlations) > MAX_LAGS:
            raise InputError(f"--noise acf takes up to {MAX_LAGS} lags; for more, try --noise ar")
        if max(map(abs, correlations)) >= 1:
            raise InputError(
                "each correlation in --noise acf must lie strictly between -1 and 1; the list "
                "starts at lag 1, so leave out the 1 of lag 0"
            )
        noise = cls("acf", 0.0, tuple(correlations))
        if (shortfall := noise.shortfall) > 1e-12 + _ROUNDING * min(noise.long_run, 1.0):
            factor = math.floor(1e4 / (1 + shortfall)) / 1e4
            raise InputError(
                "no process has the correlations in --noise acf and none beyond them (its spectrum "
                f"would be negative); give the further lags, multiply these by {factor:g} or less, "
                "or try --noise ar"
            )
        return noise

    @property
    def correlated(self) -> bool:
        return bool(self.phi or self.correlations)

    @property
    def shortfall(self) -> float:
        """How far the spectrum of `correlations`, 1 + 2 sum r_k cos(k w), falls below zero."""
        import numpy as np

        spectrum = np.polynomial.Chebyshev([1.0, *(2 * r for r in self.correlations)])
        turns = spectrum.trim(1e-14).deriv().roots().real.clip(-1, 1)
        return max(0.0, -float(spectrum(np.append(turns, [-1, 1])).min()))

    @property
    def long_run(self) -> float:
        """The variance that each further value adds to a long sum, in units of its own."""
        return (1 + self.phi) / (1 - self.phi) + 2 * math.fsum(self.correlations)

    @property
    def memory(self) -> int:
        """The lag beyond which correlations are too small for a double to notice."""
        return math.ceil(-40 / math.log(abs(self.phi))) if self.phi else len(self.correlations)

    def fields(self) -> dict[str, object]:
        """The output field, which only appears when it is not the default."""
        return {} if self == INDEPENDENT else {"noise": str(self)}

    def __str__(self) -> str:
        values = [f"phi={spell(self.phi)}"] if self.phi else map(spell, self.correlations)
        return ":".join([self.name, *values])


INDEPENDENT = Noise()
