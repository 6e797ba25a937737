"""`--penalty weights`: a threshold on the likelihood ratio for each length of a dyadic system.

The lengths share alpha by their weights, as in Pein, Sieling and Munk (2017). `balanced.py` finds
such thresholds from simulated maxima.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL, Intervals
from linearq_cli.core.numbers import parse_reals, spell
from linearq_cli.core.options import Option
from linearq_cli.core.penalties import Penalty
from linearq_cli.core.setting import Setting
from linearq_cli.null.dyadic.experiment import RatioExperiment
from linearq_cli.null.quantiles import Sample
from linearq_cli.null.threshold_kinds.balanced import Balanced
from linearq_cli.null.threshold_kinds.base import OfLength, ThresholdKind


class PerLength(ThresholdKind):
    default_intervals = "dyalen"
    experiment = RatioExperiment
    shipped = False
    short_fit_estimates = frozenset(["sd"])  # with the mean, the longest would have too little room

    def check(self, setting: Setting) -> None:
        weights = Option.penalty("weights")
        if setting.intervals.system == ALL:
            raise InputError(
                f"{weights} shares alpha among a few lengths; leave out {Option.intervals('all')}, "
                "or choose dyalen or dyapar"
            )
        if setting.nq is not None:
            raise InputError(
                f"{Option.nq} is the n in a penalty, and {weights} has none; leave it out"
            )

    def lengths(self, intervals: Intervals, n: int) -> list[int]:
        return intervals.lengths(n)

    def row_length(self, length: int) -> int:
        return length

    def result(self, items: Sequence[Any], collect: Callable[[Any], Any]) -> Any:
        return collect(items)

    def sample(self, rows: Floats, shares: list[float]) -> Sample:
        return Balanced(rows, shares)

    def interpolates(self, setting: Setting, below: int, above: int) -> bool:
        return below >= 32 and above <= 1.5 * below

    def severity(self, setting: Setting, n: int, p_value: OfLength) -> OfLength:
        return lambda length, llr: -p_value(length, llr)

    def parse_statistics(self, given: object, setting: Setting, n: int) -> Sequence[float]:
        statistics = parse_reals(given, "the statistic")
        setting.intervals.check_one_for_each_length(statistics.size, n, "the statistic")
        return statistics

    def check_given(self, thresholds: Floats, setting: Setting, n: int) -> None:
        setting.intervals.check_one_for_each_length(thresholds.size, n, Option.threshold)
        if thresholds.min() < 0:
            raise InputError(
                f"{Option.threshold} bounds likelihood ratios here; give no negative number"
            )

    def as_single(self, setting: Setting, thresholds: Floats) -> tuple[Setting, float]:
        """A threshold for each length is a penalty, under which the one threshold is 0."""
        roots, shortest = np.sqrt(2 * thresholds), setting.intervals.shortest

        def penalty(lengths: Floats, n: int) -> Floats:
            return roots[np.frexp(lengths / shortest)[1] - 1]

        return replace(setting, penalty=Penalty("thresholds", penalty)), 0.0

    def report(self, thresholds: Floats) -> tuple[None, dict[str, object]]:
        return None, {"thresholds": ",".join(map(spell, thresholds))}


PER_LENGTH = PerLength()
