"""What H-SMUCE accepts, which null it needs, and how it tests and fits a series.

Each dyadic interval is measured against its own variance (`statistic.py`). The short ones then
have far heavier tails than the long ones, so by default each length has its own threshold.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL, Intervals
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import Penalty
from linearq_cli.models.base import Fitted, NoiseModel, Prepared, Request
from linearq_cli.models.hsmuce import statistic, student
from linearq_cli.models.hsmuce.checks import UnequalChecks
from linearq_cli.models.hsmuce.null import StudentExperiment
from linearq_cli.models.residuals.checks import Misfit
from linearq_cli.null.estimates import fit_setting
from linearq_cli.null.experiment import Experiment
from linearq_cli.null.model import NullModel
from linearq_cli.scan.maximum import Maximum, Piece

_UNEQUAL = Option.noise("unequal")
_PARTITION = Intervals("dyapar", 2)  # the default intervals


class Unequal(NoiseModel):
    splits = False
    usage = "unequal"
    default_penalty = "weights"
    default_intervals = _PARTITION.name

    def accepted(self) -> Self:
        intervals = self.intervals
        if intervals.max_length == 1:
            raise InputError(
                f"{_UNEQUAL} needs two values for a variance; raise {Option.max_length}"
            )
        if self.penalty.name != self.default_penalty and intervals.shortest < 8:
            warn(
                f"under {_UNEQUAL} the shortest intervals decide a single threshold, which then "
                f"finds almost nothing; leave out {Option.penalty}, or add {Option.min_length(8)}"
            )
        super().accepted()
        if intervals.system == ALL:
            raise InputError(
                f"{_UNEQUAL} is defined on dyadic intervals; leave out {Option.intervals('all')}, "
                "or choose dyalen or dyapar"
            )
        return replace(self, intervals=replace(intervals, min_length=max(intervals.min_length, 2)))

    def check(self, n: int) -> None:
        if n < 2:
            raise InputError(f"{_UNEQUAL} needs at least 2 observations; leave it out")
        super().check(n)

    def check_sd(self, estimated: bool) -> None:
        if estimated or self.family.has("sd"):
            raise InputError(
                f"{_UNEQUAL} measures each interval against its own sd; leave out {Option.sd}"
            )

    def null(self, estimated: frozenset[str] = frozenset()) -> NullModel:
        """The mean counts as known, since `best_fitting` gives the null its best one."""
        return super().null()

    def requested_null(self, estimated: frozenset[str]) -> NullModel:
        if "sd" in estimated:
            raise InputError(
                f"{_UNEQUAL} has no one sd to estimate; leave sd out of {Option.estimate}"
            )
        return super().requested_null(estimated)

    @property
    def experiment(self) -> type[Experiment]:
        return StudentExperiment

    def bound(self, n: int) -> student.Bonferroni | None:
        """The default thresholds are shipped, and Student's t bounds them beyond the table."""
        default = (self.penalty, self.intervals) == (Penalty(self.default_penalty), _PARTITION)
        return student.Bonferroni(n, _PARTITION.lengths(n)) if default else None

    def prepare(self, y: Floats, request: Request) -> Prepared:
        """There is no one sd to estimate, as every interval brings its own."""
        estimated = request.estimated - {"sd"}
        return Prepared(y, fit_setting(y, self, estimated), estimated | {"sd"})

    def maxima(self, y: Floats, pieces: Sequence[Piece], method: str) -> Iterator[Maximum]:
        from linearq_cli.scan.penalty_table import penalised

        value = penalised(self, y.size)
        for llr, start, length in statistic.maxima(y, self.intervals, pieces):
            yield Maximum(float(value(length, llr)), start, length)

    def evidence(self, maximum: Maximum, n: int) -> tuple[float, ...]:
        return -student.chance(n, maximum.length, maximum.statistic), maximum.length

    def best_fitting(self, y: Floats, p_value: Callable[[int, float], float]) -> Self:
        """A loud stretch can pull the series' mean away from all that a quiet one allows."""
        severity = self.threshold_kind.severity(self, y.size, p_value)
        mean = statistic.best_mean(y, self.intervals, severity)
        return self.with_parameter("mean", mean, Option.mean("auto"))

    def fit(self, y: Floats, thresholds: Floats) -> Fitted:
        from linearq_cli.models.hsmuce.fit import fit_hsmuce
        from linearq_cli.scan.penalty_table import llr_limits

        return Fitted(fit_hsmuce(y, self.intervals, llr_limits(self, y.size, thresholds)), self)

    def diagnose(self, y: Floats, ends: Ints | None, sd_given: bool, count: int) -> list[Misfit]:
        if ends is None:  # cuts by size would all fall in the loudest stretch; a fit is as quick
            from linearq_cli.models.hsmuce.fit import fit_hsmuce

            lenient = student.Bonferroni(y.size, _PARTITION.lengths(y.size)).thresholds(0.5)
            ends = fit_hsmuce(y, _PARTITION, np.array(lenient)).ends
        return UnequalChecks(self, sd_given, count).run(y, ends)

    def fields(self, with_tested: bool) -> dict[str, object]:
        return {name: value for name, value in super().fields(with_tested).items() if name != "sd"}
