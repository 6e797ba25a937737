"""One threshold for all intervals, whose lengths a scale penalty has made comparable.

This is the test of Frick, Munk and Sieling (2014).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL, ALL_INTERVALS, Intervals
from linearq_cli.core.numbers import parse_real
from linearq_cli.core.options import Option
from linearq_cli.core.setting import Setting
from linearq_cli.null.quantiles import Sample, Sorted
from linearq_cli.null.single.experiment import SearchExperiment
from linearq_cli.null.threshold_kinds.base import OfLength, ThresholdKind


class Single(ThresholdKind):
    default_intervals = "all"
    experiment = SearchExperiment
    shipped = True
    short_fit_estimates = frozenset(["mean", "sd"])

    def check(self, setting: Setting) -> None:
        """Every setting can have a single threshold."""

    def lengths(self, intervals: Intervals, n: int) -> list[None]:
        return [None]

    def row_length(self, length: int) -> None:
        return None

    def result(self, items: Sequence[Any], collect: Callable[[Any], Any]) -> Any:
        return items[0]

    def sample(self, rows: Floats, shares: list[float]) -> Sample:
        return Sorted(rows[0])

    def interpolates(self, setting: Setting, below: int, above: int) -> bool:
        studied = replace(setting.intervals, name="all") == ALL_INTERVALS
        studied &= setting.intervals.system == ALL and not setting.noise.correlated
        return studied and below >= 5 and above <= (10 if below >= 100_000 else 2) * below

    def severity(self, setting: Setting, n: int, p_value: OfLength) -> OfLength:
        from linearq_cli.scan.penalty_table import penalised

        return penalised(setting, n)

    def parse_statistics(self, given: object, setting: Setting, n: int) -> list[float]:
        return [parse_real(given, "the statistic")]

    def check_given(self, thresholds: Floats, setting: Setting, n: int) -> None:
        if thresholds.size != 1:
            raise InputError(
                f"{Option.threshold} takes one number, unless with {Option.penalty('weights')} or "
                f"{Option.estimator('fdrseg')}; give one"
            )

    def as_single(self, setting: Setting, thresholds: Floats) -> tuple[Setting, float]:
        return setting, float(thresholds[0])

    def report(self, thresholds: Floats) -> tuple[float, dict[str, object]]:
        return float(thresholds[0]), {}


SINGLE = Single()
