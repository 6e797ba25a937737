"""`--noise ar` and `--noise acf`: Gaussian noise whose correlations the user knows.

The statistic is stepR's for m-dependent noise (Pein, Hotz and Sieling). The correlations reach
the kernels through `Setting.noise`, so these models only have to read them.
"""

from linearq_cli.core.noise import Noise
from linearq_cli.core.numbers import parse_real
from linearq_cli.core.options import Option
from linearq_cli.models.likelihood_ratio import LikelihoodRatio


class Autoregressive(LikelihoodRatio):
    """The noise is AR(1): its correlation at lag k is phi to the power k."""

    usage = "ar:phi=0.6"

    @classmethod
    def parse(cls, name: str, fields: list[str]) -> Noise | None:
        key, _, value = ":".join(fields).partition("=")
        if len(fields) != 1 or key.strip() != "phi":
            return None
        return Noise.ar(parse_real(value, f"phi in {Option.noise('ar')}"))


class MovingAverage(LikelihoodRatio):
    """The noise has the listed correlations from lag 1, and none beyond them."""

    usage = "correlations from lag 1 as in acf:0.5:0.1"

    @classmethod
    def parse(cls, name: str, fields: list[str]) -> Noise | None:
        origin = f"each correlation in {Option.noise('acf')}"
        return Noise.acf([parse_real(field, origin) for field in fields]) if fields else None
