"""`--exposure`, `--trials` and `--errors`: rows of unequal size.

An interval's likelihood ratio takes its total exposure, its total trials, or its sums weighted by
one over the squared errors. The penalty still counts rows, so equal sizes are the plain model.
Unequal ones use the Gaussian threshold, which docs/studies.md shows to hold its level.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import BINOMIAL, GAUSS, NORMAL, Family
from linearq_cli.core.observations import check_support, refuse
from linearq_cli.core.options import Option
from linearq_cli.core.series import Sizes
from linearq_cli.models.base import Fitted, Prepared, Request
from linearq_cli.models.residuals.checks import BY_DETECT, Misfit, check_independence
from linearq_cli.models.residuals.dispersion import check_dispersion
from linearq_cli.models.residuals.residuals import each_value, segment_means
from linearq_cli.models.variants.base import Variant
from linearq_cli.null.model import NullModel
from linearq_cli.scan.maximum import Maximum, Piece

_MOST_UNEVEN = 1e20  # the largest weight over the least, within which their sums stay accurate


class Totals(NamedTuple):
    """Rows whose `totals` have the mean `weights` times (value - centre) times unit."""

    totals: Floats
    weights: Floats
    family: Family  # of a row of weight 1
    centre: float = 0.0
    unit: float = 1.0

    def value_of(self, means: Floats) -> Floats:
        return self.centre + means / self.unit

    def variances(self, means: Floats) -> Floats:
        """Return the variance of a row of weight 1 at these means."""
        curve, _, size = self.family.law
        if curve == NORMAL:
            return np.full(means.size, size * size)
        return means * (1 - means) if curve == BINOMIAL else means


@dataclass(frozen=True)
class Sized(Variant):
    sizes: Sizes | None = field(default=None, compare=False)  # None until there is a series
    common: float | None = None  # the size of every row, if all have the same

    usage = "size"

    @abstractmethod
    def totals(self, y: Floats, sizes: Floats) -> Totals:
        """Check the values, and put them in the terms of the kernels."""

    @abstractmethod
    def equal_rows(self, size: float) -> tuple[Family, float]:
        """Return the family of rows of this size, and its tested parameter over this model's."""

    def check_sd(self, estimated: bool) -> None:
        if estimated or self.family.has("sd"):
            raise InputError(f"{self.option} gives each row's sd; leave out {Option.sd}")

    def check_method(self, method: str) -> str:
        return self._refuse_methods(method)

    def check_season(self) -> None:
        raise InputError(
            f"{Option.season} does not go with {self.option} here; leave it out, or use {BY_DETECT}"
        )

    def estimates(self, given: Family, asked: frozenset[str]) -> frozenset[str]:
        return super().estimates(given, asked - {"sd"})

    def null(self, estimated: frozenset[str] = frozenset()) -> NullModel:
        """With unequal sizes an estimated level counts as known, which errs on the safe side."""
        if self.common and self.family.name == self.family_name:
            return self.plain(self.equal_rows(self.common)[0]).null(estimated)
        return self.plain(GAUSS)

    def prepare(self, y: Floats, request: Request) -> Prepared:
        assert request.series is not None and request.series.sizes is not None
        sizes, tested = request.series.sizes, self.family.definition.tested
        equal = sizes.values.min() == sizes.values.max()
        model = replace(self, sizes=sizes, common=float(sizes.values[0]) if equal else None)
        rows = model._rows(y)
        if tested in request.estimated:
            mean = rows.totals.sum() / rows.weights.sum()
            if not rows.variances(np.array([mean]))[0] > 0:
                raise InputError(
                    f"the {tested} is {mean:g} throughout, which leaves nothing to test; give the "
                    f"{tested} as a number in {Option.family(self.family_name)}"
                )
            model = model.with_parameter(tested, float(rows.value_of(mean)), self.option)
        return Prepared(y, model, frozenset([tested, "sd"]))

    def maxima(self, y: Floats, pieces: Sequence[Piece], method: str) -> Iterator[Maximum]:
        from linearq_cli.scan.penalty_table import build_objective
        from linearq_cli.scan.sized import sized_maxima

        if self.common:
            family, factor = self.equal_rows(self.common)
            scaled = [piece._replace(value=factor * piece.value) for piece in pieces]
            yield from self.plain(family).maxima(y, scaled, method)
            return
        rows, objective = self._rows(y), build_objective(self, y.size)
        for start, stop, value, _ in pieces:
            law = rows.family.law._replace(mean=(value - rows.centre) * rows.unit)
            searched, totals = objective._replace(law=law, origin=start), rows.totals[start:stop]
            lengths = self.lengths(totals.size)
            yield from sized_maxima(searched, rows.weights[start:stop], totals, totals, lengths)

    def check_fit(self, y: Floats) -> None:
        """`prepare` has checked the values with their sizes."""

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.models.smuce.fit import fit_totals

        if self.common:
            family, factor = self.equal_rows(self.common)
            steps = self.plain(family).fit(y, thresholds).steps
            return Fitted(steps.converted(lambda means: means / factor), self)
        rows = self._rows(y)
        single = self.threshold_kind.as_single(self.plain(rows.family), thresholds)
        return Fitted(fit_totals(rows.totals, rows.weights, *single).converted(rows.value_of), self)

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        rows, ends = self._rows(y), self.rough_ends(y) if ends is None else ends
        totals, weights = rows.totals, rows.weights
        means = each_value(segment_means(totals, ends) / segment_means(weights, ends), ends)
        sds = np.sqrt(weights * rows.variances(means))
        residuals = (totals - weights * means) / np.where(sds > 0, sds, 1.0)
        excess = check_dispersion(rows.family.law, totals, weights, ends, count)
        return excess + check_independence(residuals, ends.size, count, BY_DETECT)

    def fields(self, with_tested: bool) -> dict[str, object]:
        fields = super().fields(with_tested) | {"family": self.family_name}
        return {name: value for name, value in fields.items() if name not in ("sd", "size")}

    def last_fields(self) -> dict[str, object]:
        return {self.option.name: self.sizes and self.sizes.column}

    def _rows(self, y: Floats) -> Totals:
        sizes = np.arange(1.0, y.size + 1) if self.sizes is None else self.sizes.values
        rows = self.totals(y, sizes)
        problem = f"is too far from the other rows' {self.option} to compute with; drop the row"
        typical = np.median(rows.weights[:: 1 + y.size // 1000])
        if rows.weights.max() > _MOST_UNEVEN * rows.weights.min():
            distances = np.abs(np.log(np.maximum(rows.weights, 1e-300) / max(typical, 1e-300)))
            refuse(distances == distances.max(), sizes, problem)
        return rows


class Exposure(Sized):
    """Counts whose mean is a rate times each row's exposure."""

    option, family_name = Option.exposure, "poisson"

    def totals(self, y: Floats, sizes: Floats) -> Totals:
        check_support(y, self.family, None, f"correct it, or leave out {self.option}")
        return Totals(y, sizes / sizes.max(), Family("poisson"), unit=float(sizes.max()))

    def equal_rows(self, size: float) -> tuple[Family, float]:
        return self.family.replace("mean", size * self.family.tested_value, self.option), size


class Trials(Sized):
    """Successes among each row's number of trials."""

    option, family_name = Option.trials, "binomial"

    def accepted(self) -> Self:
        if self.family.has("size"):
            raise InputError(f"{self.option} gives the size; leave it out of {Option.family}")
        return super().accepted()

    def totals(self, y: Floats, sizes: Floats) -> Totals:
        check_support(y, Family("poisson"), None, f"correct it, or leave out {self.option}")
        return Totals(y, sizes, Family("binomial"))

    def equal_rows(self, size: float) -> tuple[Family, float]:
        return self.family.replace("size", size, self.option), 1.0


class Errors(Sized):
    """Gaussian measurements, each with an sd of its own."""

    option = Option.errors

    def totals(self, y: Floats, sizes: Floats) -> Totals:
        least, centre = float(sizes.min()), float(y[sizes.argmin()])
        with np.errstate(over="ignore"):
            values, weights = (y - centre) / least, (least / sizes) ** 2
        refuse(np.abs(values) > 1e140, y, f"is too large beside its {self.option}; correct it")
        return Totals(weights * values, weights, GAUSS, centre, 1 / least)

    def equal_rows(self, size: float) -> tuple[Family, float]:
        return self.family.replace("sd", size, self.option), 1.0
