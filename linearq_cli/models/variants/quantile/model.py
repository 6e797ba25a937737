"""`--quantile P`: steps in a quantile, under any independent noise.

The indicator that a row is at most the true quantile is Bernoulli(P) whatever the noise, so the
binomial statistic tests these indicators (Jula Vanegas, Behr and Munk 2022). Rows that tie with
the quantile count for whichever side helps the null.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import BINOMIAL, Family, Law
from linearq_cli.core.intervals import DYAPAR
from linearq_cli.core.numbers import parse_real
from linearq_cli.core.observations import refuse
from linearq_cli.core.options import Option
from linearq_cli.models.base import Fitted, Prepared, Request
from linearq_cli.models.independent import Independent
from linearq_cli.models.residuals.checks import BY_DETECT, Misfit, check_independence, excerpt
from linearq_cli.models.variants.base import Variant
from linearq_cli.null.model import NullModel
from linearq_cli.scan.maximum import Maximum, Piece

_FARTHEST = 1e-9  # of P from 0 and 1
_HALFWAY_LLR = 4.0  # that half of a series needs to be significant, at about the 10% level


def parse_quantile(value: object) -> float:
    if not _FARTHEST <= (share := parse_real(value, Option.quantile)) <= 1 - _FARTHEST:
        example = Option.quantile(f"{share / 100:g}" if 1 < share < 100 else 0.95)
        raise InputError(f"{Option.quantile} must lie strictly between 0 and 1, as in {example}")
    return share


def sample_quantile(y: Floats, share: float) -> float:
    """Return the least value that has at least this share of the values at or below it."""
    rank = max(math.ceil(share * y.size - 1e-9), 1) - 1
    return float(np.partition(y, rank)[rank])


def too_short(n: int, share: float, llr: float = _HALFWAY_LLR) -> str | None:
    """Say so if half of the series could lie on the usual side of the quantile by mere chance."""
    needed = math.ceil(2 * llr / -math.log(max(share, 1 - share)))
    if n >= needed:
        return None
    fix = "give a longer series" + f", or a {Option.quantile} nearer to 0.5" * (share != 0.5)
    return (
        f"too little of the {share:g} quantile: with under {needed:,} rows, even a huge change "
        f"can go unseen; {fix}"
    )


class Indicators(Independent):
    """The null of the indicators. Its shipped quantiles are dense enough in n to interpolate."""

    @property
    def quantiles_jump(self) -> bool:
        return False

    def shipped_files(self) -> list[str]:
        return ["marks"]


@dataclass(frozen=True)
class Quantile(Variant):
    """The family only holds the quantile's value under the null, as its `mean`."""

    share: float = 0.5

    option, usage = Option.quantile, "0.75"

    @classmethod
    def arguments(cls, value: object) -> dict[str, Any]:
        return {"share": parse_quantile(value)}

    def accepted(self) -> Self:
        if self.intervals.system == DYAPAR:
            raise InputError(
                f"{Option.intervals('dyapar')} does not go with {self.option}; use "
                f"{Option.intervals('dyalen')}"
            )
        return super().accepted()

    def check_sd(self, estimated: bool) -> None:
        if estimated or self.family.has("sd"):
            raise InputError(f"{self.option} needs no noise level; leave out {Option.sd}")

    def check_method(self, method: str) -> str:
        return self._refuse_methods(method)

    def estimates(self, given: Family, asked: frozenset[str]) -> frozenset[str]:
        return super().estimates(given, asked - {"sd"})

    def null(self, estimated: frozenset[str] = frozenset()) -> NullModel:
        """An estimated quantile brings the indicators nearer their share, so it counts as known.

        The indicators of P and of 1 - P are mirror images, and share their null.
        """
        rarer = round(min(self.share, 1 - self.share), 15)
        family = Family("binomial", (("prob", rarer), ("size", 1.0)))
        return Indicators(**vars(self.plain(family)))

    def prepare(self, y: Floats, request: Request) -> Prepared:
        refuse(np.abs(y) > 1e290, y, "is too large to compute with; rescale the values")
        model = self
        if "mean" in request.estimated:
            model = self.with_parameter("mean", sample_quantile(y, self.share), self.option)
        return Prepared(y, model, frozenset(["mean", "sd"]), caveat=too_short(y.size, self.share))

    def maxima(self, y: Floats, pieces: Sequence[Piece], method: str) -> Iterator[Maximum]:
        from linearq_cli.scan.penalty_table import build_objective
        from linearq_cli.scan.sized import sized_maxima

        objective = build_objective(self, y.size)._replace(law=Law(BINOMIAL, self.share, 1.0))
        for start, stop, value, _ in pieces:
            part = y[start:stop]
            indicators = (part < value).astype(float), (part <= value).astype(float)
            searched, lengths = objective._replace(origin=start), self.lengths(part.size)
            yield from sized_maxima(searched, np.ones(part.size), *indicators, lengths)

    def check_fit(self, y: Floats) -> None:
        """Any finite values have quantiles."""

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.models.variants.quantile.fit import fit_quantile

        single = self.threshold_kind.as_single(self, thresholds)
        return Fitted(fit_quantile(y, self.share, *single), self)

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:

        ends = self.rough_ends(y) if ends is None else ends
        return check_independence(*ranks_within(y, ends), count, BY_DETECT)

    def fields(self, with_tested: bool) -> dict[str, object]:
        fields = {
            name: value for name, value in super().fields(with_tested).items() if name != "sd"
        }
        return fields | {"family": "any"}

    def last_fields(self) -> dict[str, object]:
        return {"quantile": self.share}


def ranks_within(y: Floats, ends: Ints) -> tuple[Floats, int]:
    """Rank each value within its segment, from -1/2 to 1/2. Return the number of segments too.

    Tied values share their mean rank. A long series gives an excerpt.
    """
    y, ends = excerpt(y, ends)
    lengths = np.diff(ends, prepend=0)
    segments, codes = np.arange(ends.size).repeat(lengths), np.unique(y, return_inverse=True)[1]
    _, places, counts = np.unique(
        segments * y.size + codes, return_inverse=True, return_counts=True
    )
    ranks = (counts.cumsum() - counts / 2)[places]
    return (ranks - (ends - lengths / 2)[segments]) / lengths[segments], ends.size
