"""The multiscale statistic of a series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from linearq_cli.methods.observations import Floats, as_vector, check_support, sufficient
from linearq_cli.methods.search.evaluator import Evaluator
from linearq_cli.methods.search.penalty_table import build_objective
from linearq_cli.model.errors import InputError, ObservationError
from linearq_cli.model.families import Family
from linearq_cli.model.intervals import DYAPAR
from linearq_cli.model.penalties import PenaltyFunction
from linearq_cli.model.setting import Setting


@dataclass(frozen=True)
class Statistic:
    """The maximum, and the interval that attains it: 1-based and inclusive."""

    statistic: float
    start: int
    end: int
    n: int


class Piece(NamedTuple):
    """A stretch y[start:stop] on which the tested parameter is `value` under the null."""

    start: int
    stop: int
    value: float


def statistic(
    y: ArrayLike,
    family: str = "gauss",
    penalty: str | PenaltyFunction = "sqrt",
    *,
    intervals: str = "all",
    min_length: int | None = None,
    max_length: int | None = None,
    nq: int | None = None,
    method: str = "auto",
) -> Statistic:
    """The largest penalised likelihood ratio over the intervals of `y`.

    Of intervals with equal values the shortest is returned, and of those the earliest.
    """
    setting = Setting.parse(family, penalty, intervals, min_length, max_length, nq)
    return compute_statistic(as_vector(y), setting, method)


def compute_statistic(
    y: Floats, setting: Setting, method: str = "auto", signal: Sequence[Piece] | None = None
) -> Statistic:
    """`statistic` for a parsed setting. With a `signal`, only intervals within a piece count."""
    family, method = setting.family, setting.check_method(method)
    whole = build_objective(setting, y.size)
    found = []
    for start, stop, value in signal or [Piece(0, y.size, family.tested_value)]:
        skipped = -start % whole.shortest if whole.system == DYAPAR else 0
        if stop - start - skipped < whole.shortest:
            continue
        try:
            check_support(y[start:stop], family, setting.intervals, start)
            values = sufficient(y[start:stop], family, value)
        except ObservationError as error:
            raise ObservationError(start + error.index, error.problem) from None
        objective = whole._replace(longest=min(whole.longest, values.size), origin=start)
        evaluate = Evaluator(objective, values.size, method, setting.hull_is_exact)
        best, offset, length = evaluate(values, family.law_at(value))
        _require_finite(best, start + offset, family)
        found.append((-best, length, start + offset))
    if not found:
        raise InputError("no piece of --signal is long enough for --min-length; lower it")
    best, length, start = min(found)
    return Statistic(0.0 - best, start + 1, start + length, y.size)


def _require_finite(value: float, index: int, family: Family) -> None:
    if not math.isfinite(value):
        raise ObservationError(
            index,
            f"the data from here on are impossible under the null, so the statistic is infinite; "
            f"correct them, or the {family.definition.tested} that they are tested against",
        )
