"""`--trend linear`: straight pieces in independent Gaussian noise.

The true signal passes the multiscale test whenever the noise does, so the null is that of steps.
A slope follows the time column, and is the rise for each of its usual steps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.families import Family
from linearq_cli.core.intervals import DYAPAR
from linearq_cli.core.numbers import parse_choice
from linearq_cli.core.observations import sufficient
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.learning.timing import timing_of
from linearq_cli.models.base import Fitted, Prepared, Request
from linearq_cli.models.residuals.checks import BY_DETECT, Misfit
from linearq_cli.models.residuals.residuals import each_value, segment_means
from linearq_cli.models.variants.base import Variant
from linearq_cli.null.model import NullModel
from linearq_cli.null.sd import sd_about_lines
from linearq_cli.scan.maximum import Maximum, Piece

_FINEST = 1e-12  # the least sd, as a share of the values' range, that sums of residuals resolve


@dataclass(frozen=True)
class Lines(Variant):
    """In a test, the family's `mean` is the line's level at the first row."""

    slope: float = 0.0  # of the line that is tested
    times: Floats | None = field(default=None, compare=False)  # None counts the rows

    option, usage = Option.trend, "linear"

    @classmethod
    def arguments(cls, value: object) -> dict[str, Any]:
        parse_choice(value, cls.option, ("none", "linear"))
        return {}

    def accepted(self) -> Self:
        if self.intervals.system == DYAPAR or self.intervals.shortest > 1:
            option = (
                Option.min_length if self.intervals.shortest > 1 else Option.intervals("dyapar")
            )
            raise InputError(f"{option} does not go with {self.option}; leave out one of them")
        return super().accepted()

    def estimates(self, given: Family, asked: frozenset[str]) -> frozenset[str]:
        return super().estimates(given, asked if given.has("sd") else asked | {"sd"})

    def null(self, estimated: frozenset[str] = frozenset()) -> NullModel:
        return self.plain(self.family).null(estimated)

    def prepare(self, y: Floats, request: Request) -> Prepared:
        if request.alpha is None and request.given.has("mean"):
            raise InputError(
                f"{self.option} tests the line that fits best; leave out {Option.mean}"
            )
        times = timing_of(request.series or Series(y), by_wall_clock=False).times
        times = times if (np.diff(times) > 0).all() else np.arange(float(y.size))
        model = replace(self, times=times)
        if "sd" in request.estimated:
            model = model.with_sd(sd_about_lines(y, times))
        model.check_fit(y)
        if "mean" in request.estimated:
            line = _least_squares(y, times, np.array([y.size]))
            model = model.with_parameter("mean", line[0], self.option)
            model = replace(model, slope=float((line[-1] - line[0]) / (times[-1] or 1.0)))
        return Prepared(y, model, request.estimated | {"mean"})

    def constant_null(self, n: int) -> list[Piece]:
        return [Piece(0, n, self.family.tested_value, self.slope)]

    def rises(self, pieces: Sequence[Piece]) -> list[float]:
        times = self._times(pieces[-1].stop)
        return [slope * (times[stop - 1] - times[start]) for start, stop, _, slope in pieces]

    def maxima(self, y: Floats, pieces: Sequence[Piece], method: str) -> Iterator[Maximum]:
        level, times = y.copy(), self._times(y.size)
        for start, stop, _, slope in pieces:
            level[start:stop] -= slope * (times[start:stop] - times[start])
        return super().maxima(level, pieces, method)

    def check_fit(self, y: Floats) -> None:
        sd = self.family.parameters["sd"]
        if not _FINEST * np.ptp(sufficient(y, self.family, 0.0)) <= sd:
            least = 10 ** math.ceil(math.log10(_FINEST * np.ptp(y)))
            raise InputError(
                f"an sd of {sd:g} is lost in the rounding of such values; give {Option.sd(least)}"
            )

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.models.variants.lines.fit import fit_lines

        single = self.threshold_kind.as_single(self, thresholds)
        return Fitted(fit_lines(y, self._times(y.size), *single), self)

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        ends = self.rough_ends(y) if ends is None else ends
        residuals = y - _least_squares(y, self._times(y.size), ends)
        misfits = super().diagnose(residuals, np.array([y.size]), sd_given, count)
        return [
            m if Option.sd("auto") == m.remedy else m._replace(remedy=BY_DETECT) for m in misfits
        ]

    def fields(self, with_tested: bool) -> dict[str, object]:
        return super().fields(with_tested) | ({"slope": self.slope} if with_tested else {})

    def _times(self, n: int) -> Floats:
        return np.arange(float(n)) if self.times is None else self.times


def _least_squares(y: Floats, times: Floats, ends: Ints) -> Floats:
    """Return the least-squares line of each segment, at each row."""
    levels = each_value(segment_means(y, ends), ends)
    offsets = times - each_value(segment_means(times, ends), ends)
    squares = np.maximum(segment_means(offsets * offsets, ends), 1e-300)
    return levels + offsets * each_value(
        segment_means(offsets * (y - levels), ends) / squares, ends
    )
